import type { MessageEntity } from "@grammyjs/types"
import { nest, type Span } from "../../../core/text/nest.ts"
import { type Mark, normalize, type RichText, type Segment, type Style } from "../../../core/text/rich-text.ts"

// Rich text to and from a text with entities, whose offsets count UTF-16 units as ours do.

const TYPES = {
  quote: "blockquote",
  bold: "bold",
  italic: "italic",
  underline: "underline",
  strike: "strikethrough",
  spoiler: "spoiler",
  pre: "pre",
  code: "code",
} as const
export const MARKS: ReadonlyArray<Mark> = [
  "quote",
  "mention",
  "link",
  "bold",
  "italic",
  "underline",
  "strike",
  "spoiler",
  "pre",
  "code",
]
/** Telegram itself keeps no more. */
const MOST_ENTITIES = 100

const styleOf = (entity: MessageEntity, plug: string): Style | undefined => {
  if (entity.type === "text_link") return { link: entity.url }
  if (entity.type === "pre") return { pre: true, language: entity.language }
  if (entity.type === "text_mention")
    return { mention: { plug, id: String(entity.user.id), name: entity.user.first_name } }
  const [flag] = Object.entries(TYPES).find(([, type]) => type === entity.type.replace("expandable_", "")) ?? []
  return flag === undefined ? undefined : { [flag]: true }
}

export const parseText = (text: string, entities: ReadonlyArray<MessageEntity> | undefined, plug: string): RichText => {
  // A range that is out of bounds, or ends inside a character, is mended.
  const within = (offset: number): number => {
    const clamped = Math.max(0, Math.min(text.length, Math.floor(offset) || 0))
    return clamped > 0 && text.codePointAt(clamped - 1)! > 0xffff ? clamped + 1 : clamped
  }
  const ranges = (entities ?? [])
    .slice(0, 2 * MOST_ENTITIES)
    .map((it) => ({ start: within(it.offset), end: within(it.offset + it.length), style: styleOf(it, plug) }))
  const cuts = [...new Set([0, text.length, ...ranges.flatMap(({ start, end }) => [start, end])])].sort((a, b) => a - b)
  return normalize(
    cuts.slice(1).map((end, index) => {
      const covering = ranges.filter((range) => range.start <= cuts[index]! && end <= range.end)
      return Object.assign({ text: text.slice(cuts[index], end) }, ...covering.map(({ style }) => style)) as Segment
    }),
  )
}

const entityOf = ({ mark, first }: Span): object | undefined => {
  if (mark === "link") return /^https?:\/\//.test(first.link!) ? { type: "text_link", url: first.link } : undefined
  if (mark !== "mention")
    return { type: TYPES[mark], ...(mark === "pre" && first.language && { language: first.language }) }
  const { id, name } = first.mention!
  return /^\d+$/.test(id)
    ? { type: "text_mention", user: { id: Number(id), is_bot: false, first_name: name } }
    : undefined
}

export const printText = (
  rich: RichText,
): { readonly text: string; readonly entities: ReadonlyArray<MessageEntity> } => {
  const entities: Array<MessageEntity> = []
  let text = ""
  const print = (node: Span | string, inert: boolean): void => {
    // Telegram makes a mention of any @name, unless something of no width is in the way.
    if (typeof node === "string") text += inert ? node : node.replace(/(?<![\w/])@(?=\w|$)/g, "@\u2060")
    else {
      const offset = text.length
      for (const child of node.children)
        print(child, inert || node.mark === "code" || node.mark === "pre" || node.mark === "mention")
      const entity = entityOf(node)
      if (entity) entities.push({ ...entity, offset, length: text.length - offset } as MessageEntity)
    }
  }
  for (const node of nest(rich, MARKS)) print(node, false)
  return { text, entities: entities.sort((a, b) => a.offset - b.offset).slice(0, MOST_ENTITIES) }
}
