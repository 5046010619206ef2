/** A phrase is filed under this many of its first units. */
const HEAD = 3

/** Lower case, with no punctuation, and single spaces. */
export const simplifyPhrase = (text: string): string =>
  (/^[ -~]*$/.test(text) ? text.replace(/[^\w ]+/g, "") : text.normalize("NFC").replace(/[^\p{L}\p{M}\p{N}_\s]+/gu, ""))
    .replace(/\s{2,}|[^\S ]/g, " ")
    .trim()
    .toLowerCase()

const headOf = (text: string, start: number, length: number): number => {
  let hash = length
  for (let index = start; index < start + length; index++) hash = (hash * 131 + text.charCodeAt(index)) & 0x3fffffff
  return hash
}

/** Finds which of many phrases a text contains, in a time that does not grow with their number. */
export class Phrases<Value> {
  readonly #values = new Map<string, Map<string, Value>>()
  /** For each head, the lengths of the phrases under it, and how many have each. */
  readonly #lengths = new Map<number, Map<number, number>>()
  /** How many phrases have a head of each length. */
  readonly #heads = Array.from({ length: HEAD + 1 }, () => 0)

  get isEmpty(): boolean {
    return this.#values.size === 0
  }

  /** A phrase has one value for each key. Undefined removes it. */
  set(phrase: string, key: string, value: Value | undefined): void {
    const values = this.#values.get(phrase) ?? new Map<string, Value>()
    const had = values.size > 0
    if (value === undefined) values.delete(key)
    else values.set(key, value)
    if (values.size > 0) this.#values.set(phrase, values)
    else this.#values.delete(phrase)
    if (had !== values.size > 0) this.#count(phrase, had ? -1 : 1)
  }

  find(text: string): Array<Value> {
    const found = new Set<Map<string, Value>>()
    for (let size = 1; size <= HEAD; size++) {
      for (let start = 0; this.#heads[size]! > 0 && start + size <= text.length; start++) {
        const lengths = this.#lengths.get(headOf(text, start, size))
        if (!lengths) continue
        for (const length of lengths.keys()) {
          const values = this.#values.get(text.slice(start, start + length))
          if (values) found.add(values)
        }
      }
    }
    return [...found].flatMap((values) => [...values.values()])
  }

  #count(phrase: string, change: number): void {
    const size = Math.min(HEAD, phrase.length)
    const head = headOf(phrase, 0, size)
    const lengths = this.#lengths.get(head) ?? new Map<number, number>()
    const count = (lengths.get(phrase.length) ?? 0) + change
    this.#heads[size]! += change
    if (count > 0) lengths.set(phrase.length, count)
    else lengths.delete(phrase.length)
    if (lengths.size > 0) this.#lengths.set(head, lengths)
    else this.#lengths.delete(head)
  }
}
