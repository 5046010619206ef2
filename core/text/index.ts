import { fromMarkup, toMarkup } from "./markup.ts"
import { concat, type RichText as Segments, slice, styled, toPlain } from "./rich-text.ts"

/** Formatted text: a flat list of runs, each with all of its marks. */
export type RichText = Segments

/** Making and reading rich text. */
export const RichText: {
  /** Reads markup such as `<b>bold<b,i>both</> plain`. What is no tag stays text, so this never fails. */
  readonly fromMarkup: typeof fromMarkup
  /** Writes markup that `fromMarkup` reads back as the same text. */
  readonly toMarkup: typeof toMarkup
  /** The characters alone, with no marks. */
  readonly toPlain: typeof toPlain
  /** Puts texts one after another. A string among them is plain text. */
  readonly concat: typeof concat
  /** Adds marks to all of a text, as in `styled("late", { bold: true })`. */
  readonly styled: typeof styled
  /** The part between two offsets of the plain text, with its marks. */
  readonly slice: typeof slice
} = { fromMarkup, toMarkup, toPlain, concat, styled, slice }
