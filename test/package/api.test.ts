import { readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import { ROOT } from "../support/cli.ts"

// Reads the built declarations. The compiler lays them out so regularly that lines are enough to go by.

interface Declaration {
  name: string
  file: string
  text: string
  documented: boolean
}

const DECLARED = /^(?:export )?(?:declare )?(?:const|function|class|interface|type) (\w+)/

/** A file's own declarations, and where each name that it imports or passes on comes from. */
const readModule = (file: string) => {
  const [own, from, exported] = [[] as Array<Declaration>, new Map<string, [string, string]>(), new Set<string>()]
  const text = readFileSync(file, "utf8")
    .replace(/^\/\*\*[^]*?\*\/\n/gm, "@")
    .replace(/^ +\/\*\*[^]*?\*\/\n/gm, "")
  for (const chunk of text.split(/^(?=[@a-z])/m)) {
    const statement = chunk.replace(/^@/, "").trim()
    const [, verb, names, path] = /^(import|export) (?:type )?\{(.*)\}(?: from "(.*)")?/.exec(statement) ?? []
    for (const [source, alias = source] of names?.split(",").map((it) =>
      it
        .trim()
        .replace(/^type /, "")
        .split(" as "),
    ) ?? []) {
      if (path?.startsWith(".")) from.set(alias, [join(dirname(file), path.replace(/\.js$/, ".d.ts")), source])
      if (verb === "export" && alias) exported.add(alias)
    }
    const name = DECLARED.exec(statement)?.[1]
    if (name)
      own.push({ name, file, text: statement.replace(/^(?:export )?(?:declare )?/, ""), documented: chunk[0] === "@" })
    if (name && statement.startsWith("export")) exported.add(name)
  }
  return { own, from, exported }
}

const lookUp = (file: string, name: string): Array<Declaration> => {
  const { own, from } = readModule(file)
  return from.has(name) ? lookUp(...from.get(name)!) : own.filter((it) => it.name === name)
}

const entries = Object.entries<{ types?: string }>(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports)
  .filter(([, { types }]) => types)
  .map(([entry, { types }]) => {
    const file = join(ROOT, types!)
    const names = [...readModule(file).exported].sort()
    return { entry: `partyline${entry.slice(1)}`, names, declarations: names.map((name) => lookUp(file, name)) }
  })

test("every export has a doc comment", () => {
  const bare = entries.flatMap(({ names, declarations }) =>
    names.filter((_, index) => !declarations[index].some((it) => it.documented)),
  )
  expect(bare).toEqual([])
})

test("the API is as its report says; `npm run docs` records a change", async () => {
  const shown = new Set<string>()
  const report = entries.map(({ entry, names, declarations }) => {
    const [waiting, texts] = [declarations.flat(), [] as Array<string>]
    for (const { file, text } of waiting) {
      if (shown.has(file + text)) continue
      shown.add(file + text)
      texts.push(text.replace(/\bSchema\.|\breadonly /g, "").replaceAll("    ", " "))
      for (const word of new Set(text.replace(/"[^"]*"|\w+\??:/g, "").match(/\w+/g)))
        waiting.push(...lookUp(file, word))
    }
    return `==== ${entry} exports\n${names.join("\n")}\n\n==== ${entry}: their types, and those that they use\n${texts.sort().join("\n")}\n`
  })
  await expect(report.join("\n")).toMatchFileSnapshot("api-report.txt")
})
