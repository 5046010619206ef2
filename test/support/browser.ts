import { build } from "esbuild"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { chromium } from "playwright-core"
import { expect, onTestFinished } from "vitest"
import { ROOT } from "./cli.ts"
import { CHROMIUM, CHROMIUM_FLAGS } from "./runtimes.ts"
import { freePort, LOOPBACK } from "./world.ts"

/** A page in Debian's Chromium. The test fails if it throws, breaks its content policy, or asks for anything off loopback. */
export const openPage = async () => {
  const browser = await chromium.launch({ executablePath: CHROMIUM, args: CHROMIUM_FLAGS })
  const [page, faults] = [await browser.newPage({ viewport: { width: 1100, height: 760 } }), [] as Array<string>]
  onTestFinished(async () => {
    await browser.close()
    expect(faults).toEqual([])
  })
  page.setDefaultTimeout(20_000)
  page.on("pageerror", (error) => faults.push(error.message))
  page.on("console", (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()))
  await page.route(
    ({ hostname }) => hostname !== "127.0.0.1",
    (route) => (faults.push(route.request().url()), route.abort()),
  )
  return page
}

/** Bundles a script as a user would, and serves it as `page.js` with a page and sql.js's module. */
export const servePage = async (
  contents: string,
  resolveDir: string,
  html = '<script type="module" src="page.js"></script>',
) => {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    entryNames: "page",
    bundle: true,
    splitting: true,
    format: "esm",
    external: ["node:*"],
    outdir: "/",
    write: false,
  })
  const files = new Map<string, [string, string | Uint8Array]>([
    ["/", ["text/html; charset=utf-8", html]],
    [
      "/sql-wasm-browser.wasm",
      ["application/wasm", readFileSync(join(ROOT, "node_modules/sql.js/dist/sql-wasm-browser.wasm"))],
    ],
  ])
  for (const { path, text } of outputFiles) files.set(path, ["text/javascript", text])
  const server = createServer(({ url = "" }, response) => {
    const [type, body] = files.get(url.split("?")[0]) ?? ["text/plain", ""]
    response.writeHead(body ? 200 : 404, { "content-type": type }).end(body)
  })
  const port = await freePort()
  await once(server.listen(port, LOOPBACK), "listening")
  onTestFinished(() => server.close().closeAllConnections())
  return `http://${LOOPBACK}:${port}/`
}
