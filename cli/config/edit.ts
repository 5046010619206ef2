import { isTable } from "../../core/config/conform.ts"
import type { Path } from "../../core/config/shape.ts"
import { parseSource, type Source } from "./source.ts"

/** A new value for one place in a config's tree. Undefined removes what is there. */
export type Edit = readonly [path: Path, value: unknown]

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b)

export const editsBetween = (before: unknown, after: unknown, path: Path = []): Array<Edit> => {
  if (!isTable(before) || !isTable(after)) return isSame(before, after) ? [] : [[path, after]]
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((key) =>
    editsBetween(valueAt(before, [key]), valueAt(after, [key]), [...path, key]),
  )
}

export const valueAt = (tree: unknown, path: Path): unknown =>
  path.reduce(
    (value, step) =>
      typeof value === "object" && value && Object.hasOwn(value, step)
        ? (value as Record<string, unknown>)[step]
        : undefined,
    tree,
  )

/** A tree with an edit made. The given one is left as it is. */
export const edited = (tree: unknown, [[step, ...deeper], value]: Edit): unknown => {
  if (step === undefined) return value
  const table = isTable(tree) ? tree : {}
  const inner = edited(valueAt(table, [step]), [deeper, value])
  return Object.fromEntries(Object.entries({ ...table, [step]: inner }).filter(([, one]) => one !== undefined))
}

/** The file's text with edits made. Comments, `${…}` and all else stay as they are. Throws if that cannot be done. */
export const rewrite = async ({ file, format, text, tree }: Source, edits: ReadonlyArray<Edit>): Promise<string> => {
  const wanted = edits.reduce(edited, tree)
  const result =
    format === "json"
      ? `${JSON.stringify(wanted, null, /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2)}\n`
      : edits.reduce(
          format === "toml" ? (await import("./edit-toml.ts")).editToml : (await import("./edit-yaml.ts")).editYaml,
          text,
        )
  const hollow = ([path, value]: Edit): boolean =>
    [value, valueAt(wanted, path)].every((it) => it === undefined || it === null || isSame(it, {}))
  const written = (await parseSource(file, result)).tree
  if (written === undefined || !editsBetween(wanted, written).every(hollow))
    throw new Error("its layout is such that the change must be made by hand")
  return result
}
