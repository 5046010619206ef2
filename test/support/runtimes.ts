import { join } from "node:path"
import { ROOT } from "./cli.ts"

/** Other runtimes are large, so they have a package of their own, which only `.ci/run` installs. */
export const RUNTIMES = join(ROOT, "test/runtimes")
const bin = (name: string) => join(RUNTIMES, "node_modules", name)
const platform = `${process.platform}-${process.arch}`

export const NODE_LTS = bin(`node-${platform}/bin/node`)
export const DENO = bin(`@deno/${platform}-glibc/deno`)
export const BUN = bin(`@oven/bun-${platform.replace("arm64", "aarch64")}/bin/bun`)
export const CHROMIUM = "/usr/bin/chromium"
export const CHROMIUM_FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
]

/** Keeps Deno and Bun from asking their makers for anything. */
export const QUIET_ENV = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" }
