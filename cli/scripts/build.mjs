// Builds the library, the pages and the command into dist/.
import { build } from "esbuild"
import { execFileSync } from "node:child_process"
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"

const PAGES = "adapters/web/pages"
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"))

rmSync("dist", { recursive: true, force: true })
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "cli/scripts/tsconfig.lib.json"], {
  stdio: ["ignore", 2, 2],
})

// The compiler leaves `.ts` in the imports of declarations, which older compilers cannot follow.
for (const name of readdirSync("dist/lib", { recursive: true, encoding: "utf8" }).filter((it) =>
  it.endsWith(".d.ts"),
)) {
  const file = `dist/lib/${name}`
  writeFileSync(file, readFileSync(file, "utf8").replace(/(["']\.{1,2}\/[^"']+)\.ts(["'])/g, "$1.js$2"))
}

cpSync(`${PAGES}/static`, "dist/pages", { recursive: true })
await build({
  entryPoints: [`${PAGES}/console.ts`, `${PAGES}/demo.ts`],
  outdir: "dist/pages",
  bundle: true,
  format: "esm",
  logLevel: "warning",
})

// One bundle starts several times faster than Effect's many modules. The other libraries load only when used.
await build({
  entryPoints: { partyline: "cli/main.ts" },
  outdir: "dist/bin",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.15",
  external: Object.keys(dependencies).filter((name) => !/effect/.test(name)),
  logLevel: "warning",
})
chmodSync("dist/bin/partyline.js", 0o755)
