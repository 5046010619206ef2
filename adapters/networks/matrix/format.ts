import { Parser } from "htmlparser2"
import { nest, type Span } from "../../../core/text/nest.ts"
import { type Mark, normalize, type RichText, type Segment, type Style } from "../../../core/text/rich-text.ts"

// Rich text to and from Matrix's HTML. Reading keeps only text and our own marks, so no HTML is ever passed on.

export const MARKS: ReadonlyArray<Mark> = [
  "quote",
  "pre",
  "spoiler",
  "mention",
  "link",
  "bold",
  "italic",
  "underline",
  "strike",
  "code",
]
const TAGS = { quote: "blockquote", bold: "strong", italic: "em", underline: "u", strike: "del", code: "code" } as const
const FLAGS = new Map([
  ...Object.entries(TAGS).map(([flag, tag]) => [tag, flag] as const),
  ...Object.entries({ b: "bold", i: "italic", s: "strike", strike: "strike", pre: "pre" }),
])
const BLOCK = /^(?:p|div|blockquote|pre|ul|ol|li|h[1-6]|tr|table|hr|details|summary)$/
const UNSEEN = /^(?:mx-reply|script|style|head)$/
const SAFE_LINK = /^(?:https?|ftp|mailto|magnet):/i
/** The spec allows no deeper nesting. */
const DEEPEST = 100
/** No event is longer. */
const LONGEST = 65_536

const escape = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")
const attribute = (text: string): string => escape(text).replaceAll('"', "&quot;")

const print = (node: Span | string, inPre: boolean): string => {
  if (typeof node === "string") return inPre ? escape(node) : escape(node).replaceAll("\n", "<br>")
  const { mark, first } = node
  const inner = node.children.map((child) => print(child, inPre || mark === "pre")).join("")
  if (mark === "pre")
    return `<pre><code${first.language ? ` class="language-${attribute(first.language)}"` : ""}>${inner}</code></pre>`
  if (mark === "spoiler") return `<span data-mx-spoiler>${inner}</span>`
  if (mark === "mention")
    return `<a href="https://matrix.to/#/${attribute(encodeURIComponent(first.mention!.id))}">${inner}</a>`
  if (mark === "link") return SAFE_LINK.test(first.link!) ? `<a href="${attribute(first.link!)}">${inner}</a>` : inner
  return `<${TAGS[mark]}>${inner}</${TAGS[mark]}>`
}

/** Undefined for a text with no marks, which needs no HTML. */
export const printHtml = (text: RichText): string | undefined => {
  const nodes = nest(text, MARKS)
  if (nodes.every((node) => typeof node === "string")) return undefined
  // A block has its lines to itself already.
  return nodes
    .map((node) => print(node, false))
    .join("")
    .replace(/<br>(?=<(?:blockquote|pre)>)|(?<=<\/(?:blockquote|pre)>)<br>/g, "")
}

const linkStyle = (href: string, plug: string): Style => {
  const id = /^https:\/\/matrix\.to\/#\/((?:@|%40)[^/?]+)$/
    .exec(href)?.[1]
    ?.replace(/%[2-7][\da-f]/gi, decodeURIComponent)
  return id ? { mention: { plug, id, name: id.slice(1).split(":")[0]! } } : SAFE_LINK.test(href) ? { link: href } : {}
}

export const parseHtml = (html: string, plug: string): RichText => {
  const segments: Array<Segment> = []
  const stack: Array<{ readonly style: Style; readonly unseen: boolean; count?: number }> = [
    { style: {}, unseen: false },
  ]
  let [breakDue, atLineStart] = [false, true]
  const add = (text: string): void => {
    const { style, unseen } = stack.at(-1)!
    if (unseen || text === "") return
    const last = segments.at(-1)
    if (breakDue && !atLineStart) segments.push({ text: "\n", quote: style.quote && last?.quote })
    segments.push({ ...style, code: style.code && !style.pre, text })
    ;[breakDue, atLineStart] = [false, text.endsWith("\n")]
  }
  const parser: Parser = new Parser({
    onopentag: (tag, attributes) => {
      const around = stack.at(-1)!
      const language = tag === "code" ? /\blanguage-([\w+#.-]{1,30})/.exec(attributes.class ?? "")?.[1] : undefined
      const own = {
        [FLAGS.get(tag) ?? (/^h\d$/.test(tag) ? "bold" : "data-mx-spoiler" in attributes ? "spoiler" : "")]: true,
        ...(language && { language }),
      }
      const style = { ...around.style, ...own, ...(tag === "a" && linkStyle(attributes.href ?? "", plug)) }
      breakDue ||= BLOCK.test(tag)
      if (tag === "br") add("\n")
      if (tag === "img") add(attributes.alt || attributes.title || "[image]")
      if (tag === "li") add(around.count === undefined ? "• " : `${around.count++}. `)
      if (
        stack.push({
          style,
          unseen: around.unseen || UNSEEN.test(tag),
          count: tag === "ol" ? Number(attributes.start) || 1 : undefined,
        }) > DEEPEST
      )
        parser.pause()
    },
    onclosetag: (tag) => {
      if (tag === "td" || tag === "th") add(" ")
      if (tag === "pre" && segments.at(-1)?.pre)
        segments.push({ ...segments.at(-1)!, text: segments.pop()!.text.replace(/\n$/, "") })
      if (tag === "pre") atLineStart = segments.length === 0
      if (stack.length > 1) stack.pop()
      breakDue ||= BLOCK.test(tag)
    },
    // Outside a code block, a line feed is only the layout of the source.
    ontext: (text) =>
      add(
        stack.at(-1)!.style.pre
          ? text
          : (atLineStart || breakDue) && /^\n\s*$/.test(text)
            ? ""
            : text
                .replace(/^\n/, atLineStart ? "" : " ")
                .replace(/\n$/, "")
                .replaceAll("\n", " "),
      ),
  })
  parser.end(html.slice(0, LONGEST))
  return stack.length > DEEPEST ? [] : normalize(segments)
}
