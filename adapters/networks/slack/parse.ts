import { join, normalize, type RichText, type Segment, styled, toPlain, trim } from "../../../core/text/rich-text.ts"
import { parseStyling } from "../../../core/text/styling.ts"

export interface Names {
  readonly plug: string
  readonly user: (id: string) => string | undefined
  readonly channel: (id: string) => string | undefined
  readonly emoji: (name: string) => string
}

/** Any node of a message's blocks. */
export interface Element {
  readonly type: string
  readonly text?: string
  readonly elements?: ReadonlyArray<Element>
  readonly style?:
    string | { readonly bold?: boolean; readonly italic?: boolean; readonly strike?: boolean; readonly code?: boolean }
  readonly url?: string
  readonly user_id?: string
  readonly channel_id?: string
  readonly name?: string
  readonly skin_tone?: number
  readonly range?: string
  readonly fallback?: string
  readonly indent?: number
}

const ATOMS = String.raw`<[^<>\n]+>|:[a-z\d_+'-]{1,100}:(?::skin-tone-\d:)?`
const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">" }
const unescape = (text: string): string => text.replace(/&(amp|lt|gt);/g, (_, name: string) => ENTITIES[name]!)

const mentionOf = (id: string, { plug, user }: Names, given?: string): Segment => {
  const name = user(id) ?? given ?? id
  return { text: `@${name}`, mention: { plug, id, name } }
}

const linkOf = (url: string, text = url): Segment => (text === url ? { text } : { text, link: url })

const atomOf = (atom: string, names: Names): Segment => {
  if (atom[0] === ":") return { text: names.emoji(atom.slice(1, -1)) }
  const [, target = "", label] = /^([^|]*)(?:\|(.*))?$/s.exec(unescape(atom.slice(1, -1)))!
  if (target[0] === "@") return mentionOf(target.slice(1), names, label)
  if (target[0] === "#") return { text: `#${label || names.channel(target.slice(1)) || "channel"}` }
  return target[0] === "!" ? { text: label ?? `@${target.slice(1).split("^")[0]}` } : linkOf(target, label)
}

/** Reads mrkdwn, which is what bots write and what every message has as its fallback. */
export const parseText = (text: string, names: Names): RichText =>
  parseStyling(text, {
    before: /[^\p{L}\p{N}]/u,
    after: /[^\p{L}\p{N}]/u,
    inlineFences: true,
    quote: /^(?:&gt;|>) ?/,
    atoms: ATOMS,
    // In code Slack still wraps addresses.
    read: (piece, isAtom) =>
      isAtom
        ? [atomOf(piece, names)]
        : [{ text: unescape(piece.replace(/<[^<>\n]+>/g, (atom) => atomOf(atom, names).text)) }],
  })

const inlineOf = (element: Element, names: Names): Segment => {
  const { type, text, url = "", user_id = "", channel_id = "", name, skin_tone, range, fallback } = element
  if (type === "link") return linkOf(url, text || undefined)
  if (type === "user") return mentionOf(user_id, names)
  if (type === "channel") return { text: `#${names.channel(channel_id) ?? "channel"}` }
  if (type === "emoji") return { text: names.emoji(`${name}${skin_tone ? `::skin-tone-${skin_tone}` : ""}`) }
  return { text: type === "broadcast" ? `@${range}` : (text ?? fallback ?? `[${type}]`) }
}

const blockOf = (block: Element, names: Names): RichText => {
  const { type, elements = [], style, indent = 0 } = block
  if (type === "rich_text_list") {
    const bullet = (index: number): Segment => ({
      text: `${"  ".repeat(Math.min(indent, 8))}${style === "ordered" ? `${index + 1}.` : "•"} `,
    })
    return join(
      elements.map((item, index) => [bullet(index), ...blockOf(item, names)]),
      "\n",
    )
  }
  const runs = elements.map((element) => {
    const { bold, italic, strike, code } = typeof element.style === "object" ? element.style : {}
    return { ...inlineOf(element, names), bold, italic, strike, code }
  })
  return styled(runs, { pre: type === "rich_text_preformatted", quote: type === "rich_text_quote" })
}

/** Reads the blocks that Slack's own editor writes, which leave no doubt about the marks. Undefined for any others. */
export const parseBlocks = (blocks: ReadonlyArray<Element> | undefined, names: Names): RichText | undefined => {
  if (!blocks?.length || blocks.some(({ type }) => type !== "rich_text")) return undefined
  const parts = blocks.flatMap(({ elements = [] }) => elements).map((block) => blockOf(block, names))
  const text = normalize(
    parts.flatMap((part, index) =>
      index === parts.length - 1 || toPlain(part).endsWith("\n") ? part : [...part, { text: "\n" }],
    ),
  )
  return toPlain(text).trim() === "" ? trim(text) : text
}
