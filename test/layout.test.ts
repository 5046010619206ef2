import { readdirSync, readFileSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { expect, test } from "vitest"
import { ROOT } from "./support/cli.ts"

/** Each import in a folder, as `[file, what]`. Both are paths from the root, unless `what` is a package. */
const importsIn = (folder: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => {
      const file = join(folder, name)
      return [...readFileSync(join(ROOT, file), "utf8").matchAll(/(?:\bfrom |\bimport\()"([\w@.:/-]+)"/g)].map(
        ([, what]) => [file, what.startsWith(".") ? relative(ROOT, join(ROOT, dirname(file), what)) : what],
      )
    })

test("the core imports only itself, Effect's modules and the libraries that it loads when used", () => {
  const allowed = /^(?:core\/|effect\/|re2js$|@huggingface\/jinja$|emojibase-data\/)/
  expect(importsIn("core").filter(([, what]) => !allowed.test(what))).toEqual([])
})

test("no adapter imports the command line, the tests or another network", () => {
  const networkOf = (path: string) => /^adapters\/networks\/(\w+)/.exec(path)?.[1]
  const isAstray = ([file, what]: Array<string>) =>
    /^(?:cli|test)\//.test(what) || (networkOf(what) ?? networkOf(file)) !== networkOf(file)
  expect(importsIn("adapters").filter(isAstray)).toEqual([])
})

test("nothing imports Effect's barrels, which slow the start", () => {
  const all = ["core", "adapters", "cli", "test/kit"].flatMap(importsIn)
  expect(all.filter(([, what]) => what === "effect" || what === "@effect/platform-node")).toEqual([])
})
