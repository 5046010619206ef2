import { stringify as toToml } from "smol-toml"
import { Document, isScalar, visit } from "yaml"
import { PLACEHOLDER } from "./reader.ts"
import { formatOf } from "./source.ts"

/** A new config's text, in the format that the file's name asks for. */
export const printConfig = (tree: object, file: string): string => {
  const format = formatOf(file, "")
  if (format !== "yaml") return `${format === "json" ? JSON.stringify(tree, null, 2) : toToml(tree)}\n`
  const document = new Document(tree, { aliasDuplicateObjects: false })
  visit(document, { Seq: (_, list) => void (list.flow = list.items.every(isScalar)) })
  return document.toString({ lineWidth: 120, flowCollectionPadding: false })
}

/** The environment variables that a config needs. */
export const variablesIn = (tree: object): Array<string> => [
  ...new Set(
    [...JSON.stringify(tree).matchAll(PLACEHOLDER)].flatMap(([, escaped, name]) => (!escaped && name ? [name] : [])),
  ),
]
