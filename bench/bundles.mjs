// What a page loads at first: minified and gzipped, without the parts that load only when used.
import { build } from "esbuild"
import { readFileSync } from "node:fs"
import { basename } from "node:path"
import { gzipSync } from "node:zlib"

const sizeOf = async (contents) => {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: new URL("..", import.meta.url).pathname },
    bundle: true,
    minify: true,
    splitting: true,
    format: "esm",
    external: ["node:*"],
    outdir: "out",
    metafile: true,
    write: false,
  })
  const first = new Set(["out/stdin.js"])
  for (const file of first)
    for (const { path, kind } of metafile.outputs[file].imports) if (kind === "import-statement") first.add(path)
  const loaded = outputFiles.filter(({ path }) => first.has(`out/${basename(path)}`))
  return { kB: loaded.reduce((sum, { contents }) => sum + gzipSync(contents, { level: 9 }).length, 0) / 1000 }
}

export const bundles = {
  "the first bot": () => sizeOf(readFileSync(new URL("../docs/examples/first-bot.mjs", import.meta.url), "utf8")),
  "rich text and the parsers": () => sizeOf('export { parseArguments, RichText } from "partyline"'),
}
