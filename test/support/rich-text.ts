import fc from "fast-check"
import { normalize, type Mark } from "../../core/text/rich-text.ts"

const AWKWARD = [
  ...Array.from("ab  \n*_~`|<>&\\/,=@#:[]()!-.{}\"'"),
  "ж",
  "é",
  "e\u0301",
  "🎉",
  "👨‍👩‍👧",
  "```",
  "http://x.y/",
  "everyone",
]

/** Strings that are dense in what dialects treat specially. */
export const awkwardString = fc.oneof(
  fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 30 }),
  fc.string({ unit: "grapheme", maxLength: 10 }),
)

/** Normalized rich text with some of these marks. */
export const richText = (marks: ReadonlyArray<Mark>, text = awkwardString) => {
  const valueOf = (mark: Mark) =>
    mark === "link"
      ? fc.constantFrom("https://example.org/", "https://example.org/a_b?c=d,e&f=(g)")
      : mark === "mention"
        ? fc.constant({ plug: "p", id: "1", name: "Ada" })
        : fc.constant(true)
  const style = fc.record(Object.fromEntries(marks.map((mark) => [mark, valueOf(mark)])), { requiredKeys: [] })
  return fc
    .array(fc.tuple(text, style), { maxLength: 6 })
    .map((runs) => normalize(runs.map(([text, style]) => ({ text, ...style }))))
}
