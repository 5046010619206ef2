import { bareEmoji, fullEmoji } from "../../../core/text/emoji.ts"

/** Slack's names for emoji. One that is not known here is a workspace's own, written `:name:`. */
export interface EmojiTable {
  readonly byName: (name: string) => string
  readonly nameOf: (emoji: string) => string | undefined
}

/** Slack's tone 2 is Unicode's first. */
const FIRST_TONE = 0x1f3fb - 2

let table: Promise<EmojiTable> | undefined

const load = async (): Promise<EmojiTable> => {
  const { default: codes } = await import("emojibase-data/en/shortcodes/iamcal.json", { with: { type: "json" } })
  const pairs = Object.entries(codes).flatMap(([hex, names]) =>
    [names]
      .flat()
      .map(
        (name) =>
          [
            String(name),
            fullEmoji(String.fromCodePoint(...hex.split("-").map((digits) => parseInt(digits, 16)))),
          ] as const,
      ),
  )
  const [byName, names] = [
    new Map(pairs),
    new Map(pairs.map(([name, emoji]) => [bareEmoji(emoji), name] as const).reverse()),
  ]
  return {
    byName: (given) => {
      const [name = "", tone] = given.split("::skin-tone-")
      const emoji = byName.get(name)
      return emoji && /^[2-6]$/.test(tone ?? "")
        ? fullEmoji(emoji.replace(/^./u, `$&${String.fromCodePoint(FIRST_TONE + Number(tone))}`))
        : (emoji ?? `:${name}:`)
    },
    nameOf: (emoji) =>
      /^:([\w+'-]+):$/.exec(emoji)?.[1] ?? names.get(bareEmoji(emoji).replace(/\p{Emoji_Modifier}/gu, "")),
  }
}

export const emojiTable = (): Promise<EmojiTable> => (table ??= load())
