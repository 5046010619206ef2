import { execFileSync } from "node:child_process"
import { chmodSync } from "node:fs"
import { join } from "node:path"

/** A self-signed certificate for loopback. */
export const makeCertificate = (folder: string, name = "server") => {
  const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)]
  const names = "subjectAltName=IP:127.0.0.1,DNS:localhost"
  const request = [
    "req",
    "-x509",
    "-newkey",
    "ec",
    "-pkeyopt",
    "ec_paramgen_curve:prime256v1",
    "-nodes",
    "-days",
    "2",
    "-subj",
    "/CN=localhost",
    "-addext",
    names,
  ]
  execFileSync("openssl", [...request, "-out", cert, "-keyout", key], { stdio: "ignore" })
  chmodSync(key, 0o644)
  return { cert, key }
}
