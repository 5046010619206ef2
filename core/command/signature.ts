import type { RichText } from "../text/rich-text.ts"
import type { Parser } from "./arguments.ts"

export interface Parameter {
  readonly name: string
  readonly required: boolean
  /** It takes all remaining arguments, as a list. */
  readonly rest: boolean
}

type ArgumentOf<Word extends string, Value> = Word extends
  `<${infer Name}...>` | `<${infer Name}>...` | `[${infer Name}...]`
  ? { readonly [Key in Name]: ReadonlyArray<string> }
  : Word extends `<${infer Name}>`
    ? { readonly [Key in Name]: Value }
    : Word extends `[${infer Name}]`
      ? { readonly [Key in Name]?: Value }
      : unknown

/** What a handler gets for a signature such as `<required> [optional] [rest...]`. */
export type Arguments<Signature extends string, By extends Parser = "spaces"> = string extends Signature
  ? Readonly<Record<string, string | RichText | ReadonlyArray<string> | undefined>>
  : Signature extends `${infer First} ${infer Others}`
    ? ArgumentOf<First, string> & Arguments<Others, By>
    : ArgumentOf<Signature, By extends "none" | "hybrid" ? RichText : string>

/** Throws, naming the fault, if the signature is malformed or does not suit the parser. */
export const parseSignature = (signature: string, parser: Parser): ReadonlyArray<Parameter> => {
  const refuse = (fault: string): never => {
    throw new Error(`the command signature "${signature}" ${fault}`)
  }
  const parameters = (signature.match(/\S+/g) ?? []).map((word): Parameter => {
    if (!/^(?:<[\p{L}\p{N}_-]+(?:>|\.\.\.>|>\.\.\.)|\[[\p{L}\p{N}_-]+(?:\.\.\.)?\])$/u.test(word)) {
      refuse(`has "${word}", which is none of <required>, [optional] and [rest...]`)
    }
    return { name: word.replace(/[<>[\].]/g, ""), required: word[0] === "<", rest: word.includes("...") }
  })
  for (const [index, { name, required, rest }] of parameters.entries()) {
    const before = parameters.slice(0, index)
    if (before.some((other) => other.name === name)) refuse(`names "${name}" twice`)
    if (before.some((other) => other.rest)) refuse("has an argument after the one that takes the rest")
    if (required && before.some((other) => !other.required)) refuse("has a required argument after an optional one")
    if (rest && (parser === "none" || parser === "hybrid")) refuse(`has a list, which the parser ${parser} cannot fill`)
  }
  if (parser === "none" && parameters.length > 1) refuse("has more than the one argument that the parser none gives")
  return parameters
}

/** The arguments by name, or undefined if there are too few or too many. */
export const bind = (
  parameters: ReadonlyArray<Parameter>,
  values: ReadonlyArray<string | RichText>,
): Record<string, unknown> | undefined => {
  const tooMany = values.length > parameters.length && !parameters.at(-1)?.rest
  if (tooMany || parameters[values.length]?.required) return undefined
  return Object.fromEntries(
    parameters.map(({ name, rest }, index) => [name, rest ? values.slice(index) : values[index]]),
  )
}
