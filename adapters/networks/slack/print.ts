import { WEB_ADDRESS } from "../../../core/text/delimiters.ts"
import { type Mark, normalize, type RichText, type Segment } from "../../../core/text/rich-text.ts"
import { printStyling, STYLING_MARKS } from "../../../core/text/styling.ts"
import type { Element } from "./parse.ts"

export const MARKS: ReadonlyArray<Mark> = [...STYLING_MARKS, "link", "mention"]

const isUserId = (id: string | undefined): boolean => /^[UW][A-Z\d]+$/.test(id ?? "")
const isAddress = (link: string | undefined): boolean => /^(?:https?:\/\/|mailto:)[^\s|<>]+$/.test(link ?? "")
/** This is also what disarms `<!channel>` and its kin. */
const escape = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")

/** mrkdwn cannot escape its signs, so this is only what notifications show. The message itself is in blocks. */
export const printText = (text: RichText): string =>
  printStyling(text, {
    text: escape,
    atom: ({ mark, first: { mention, link } }, words) => {
      if (mark === "mention") return isUserId(mention?.id) ? `<@${mention!.id}>` : escape(words)
      return isAddress(link) ? `<${escape(link!)}|${escape(words.replaceAll("\n", " "))}>` : escape(words)
    },
  })

const SPECIAL = new RegExp(`(${WEB_ADDRESS.source}|:[a-z\\d_+-]{2,100}:)`)

const elementsOf = (
  { text, link, mention, bold, italic, strike, code, pre }: Segment,
  isEmoji: (name: string) => boolean,
): Array<Element> => {
  const marks = Object.fromEntries(Object.entries({ bold, italic, strike, code }).filter(([, on]) => on))
  const style = !pre && Object.keys(marks).length > 0 ? { style: marks } : {}
  if (isUserId(mention?.id) && !pre) return [{ type: "user", user_id: mention!.id }]
  if (isAddress(link)) return [{ type: "link", url: link, text, ...style }]
  return (code || pre ? [text] : text.split(SPECIAL)).flatMap((piece, index): Array<Element> => {
    if (index % 2 && piece[0] !== ":") return [{ type: "link", url: piece, ...style }]
    if (index % 2 && isEmoji(piece.slice(1, -1))) return [{ type: "emoji", name: piece.slice(1, -1) }]
    return piece === "" ? [] : [{ type: "text", text: piece, ...style }]
  })
}

/** A text as rich-text blocks, in which every character stands for itself. `isEmoji` knows the workspace's own. */
export const printBlocks = (
  text: RichText,
  isEmoji: (name: string) => boolean = () => false,
): ReadonlyArray<Element> => {
  const sections: Array<{ readonly type: string; readonly runs: Array<Segment> }> = []
  for (const run of normalize(text)) {
    const type = run.pre ? "rich_text_preformatted" : run.quote ? "rich_text_quote" : "rich_text_section"
    const last = sections.at(-1)
    if (last?.type === type) last.runs.push(run)
    // A block ends its line by itself.
    else
      sections.push({
        type,
        runs: [last && type === "rich_text_section" ? { ...run, text: run.text.replace(/^\n/, "") } : run],
      })
  }
  const elements = sections.map(({ type, runs }) => ({
    type,
    elements: normalize(runs).flatMap((run) => elementsOf(run, isEmoji)),
  }))
  return [{ type: "rich_text", elements: elements.filter((section) => section.elements.length > 0) }]
}
