import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { type RichText, slice, toPlain } from "../text/rich-text.ts"

/** How the text after a command's name becomes its arguments. */
export type Parser = "spaces" | "shlex" | "none" | "hybrid"

/** The arguments make no sense. Throw it from a handler, or fail with it, to show the command's usage. */
export class BadUsage extends Data.TaggedError("BadUsage")<{ readonly message: string }> {
  constructor(message = "") {
    super({ message })
  }
}

export const isBadUsage = (error: unknown): error is BadUsage => (error as BadUsage | undefined)?._tag === "BadUsage"

/** A run of anything but Python's white space, which is not JavaScript's. */
const WORD = /[^\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]+/g
const CURLY = "“”„"

/** POSIX word splitting, where curly double quotes count too. */
const shellWords = (text: string): Array<string> | BadUsage => {
  const words: Array<string> = []
  let word: string | undefined
  /** The characters that end the quote that is open. */
  let closers: string | undefined
  for (let index = 0; index < text.length; index++) {
    const unit = text[index]!
    if (unit === "\\" && closers !== "'") {
      const next = text[++index]
      if (next === undefined) return new BadUsage("Nothing follows the last backslash.")
      word = (word ?? "") + (closers === undefined || next === "\\" || closers.includes(next) ? next : unit + next)
    } else if (closers !== undefined) {
      if (closers.includes(unit)) closers = undefined
      else word += unit
    } else if (" \t\r\n".includes(unit)) {
      if (word !== undefined) words.push(word)
      word = undefined
    } else {
      closers = unit === '"' || unit === "'" ? unit : CURLY.includes(unit) ? `${CURLY}"` : undefined
      word = (word ?? "") + (closers === undefined ? unit : "")
    }
  }
  if (closers !== undefined) return new BadUsage("A quote is not closed.")
  return word === undefined ? words : [...words, word]
}

const wordsThenRest = (text: RichText, max: number): Array<string | RichText> => {
  const words: Array<string> = []
  for (const { 0: word, index } of toPlain(text).matchAll(WORD)) {
    if (words.length >= max - 1) return [...words, slice(text, index)]
    words.push(word)
  }
  return words
}

/**
 * Splits the text after a command's name. `max` is the number of declared arguments.
 * - `spaces`: at white space, as Python's `str.split` does.
 * - `shlex`: the same with quotes and backslashes, as Python's `shlex.split` does.
 * - `none`: not at all. The one argument is the rich text.
 * - `hybrid`: as `spaces`, but the last declared argument gets the rest as rich text.
 */
export const parseArguments = (
  parser: Parser,
  text: RichText,
  max: number,
): Effect.Effect<ReadonlyArray<string | RichText>, BadUsage> =>
  Effect.suspend((): Effect.Effect<ReadonlyArray<string | RichText>, BadUsage> => {
    const plain = toPlain(text)
    if (parser === "none") return Effect.succeed(plain === "" ? [] : [text])
    if (parser === "hybrid") return Effect.succeed(wordsThenRest(text, max))
    const words = parser === "shlex" ? shellWords(plain) : (plain.match(WORD) ?? [])
    return words instanceof BadUsage ? Effect.fail(words) : Effect.succeed(words)
  })
