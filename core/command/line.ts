import { type RichText, slice, toPlain } from "../text/rich-text.ts"

/** A message that has the form of a command. */
export interface CommandLine {
  /** As the config spells it. */
  readonly prefix: string
  /** In lower case. */
  readonly name: string
  readonly rest: RichText
}

/** The longest prefix that fits wins. Prefix and name ignore case. */
export const lineReader = (prefixes: ReadonlyArray<string>): ((text: RichText) => CommandLine | undefined) => {
  const longestFirst = prefixes
    .toSorted((a, b) => b.length - a.length)
    .map((prefix) => [prefix, prefix.toLowerCase()] as const)
  return (text) => {
    const plain = toPlain(text)
    for (const [prefix, lower] of longestFirst) {
      if (plain.slice(0, prefix.length).toLowerCase() !== lower) continue
      const [taken, name] = /^(\S+)\s*/.exec(plain.slice(prefix.length)) ?? []
      if (name !== undefined)
        return { prefix, name: name.toLowerCase(), rest: slice(text, prefix.length + taken!.length) }
    }
    return undefined
  }
}
