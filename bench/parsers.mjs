// How each parser's time grows, on the worst of all repetitions of one or two of its pieces.
import { build } from "esbuild"
import { fileURLToPath } from "node:url"

const [SHORT, LONG] = [4000, 32_000]

// Node 20 runs no TypeScript. The bundle goes where it finds the libraries.
const outfile = fileURLToPath(new URL("../node_modules/.cache/partyline-parsers.mjs", import.meta.url))
const entryPoints = [fileURLToPath(new URL("../test/fuzz/parsers.ts", import.meta.url))]
await build({ entryPoints, outfile, bundle: true, format: "esm", platform: "node", packages: "external" })
const { PARSERS } = await import(outfile)

const worstOf = ({ pieces, parse }) => {
  const once = (text) => {
    const began = performance.now()
    parse(text)
    return performance.now() - began
  }
  const time = (unit, length, tries) => {
    const text = `${unit.repeat(length / unit.length)}!`
    return Math.min(...Array.from({ length: tries }, () => once(text)))
  }
  const units = pieces.flatMap((first) => pieces.map((second) => first + second))
  const suspects = units.map((unit) => [unit, time(unit, 1000, 1)]).sort((a, b) => b[1] - a[1])
  const [[unit, long]] = suspects
    .slice(0, 8)
    .map(([it]) => [it, time(it, LONG, 3)])
    .sort((a, b) => b[1] - a[1])
  return { "ms for 32,000 characters": long, "growth (1 is linear)": long / time(unit, SHORT, 5) / (LONG / SHORT) }
}

export const parsers = Object.fromEntries(
  Object.entries(PARSERS).map(([name, parser]) => [name, () => worstOf(parser)]),
)
