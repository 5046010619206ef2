import assert from "node:assert/strict"
import { channelKey } from "../../core/message/channel.ts"
import { toPlain } from "../../core/text/rich-text.ts"
import { type Plan, ROOMS } from "./plan.ts"
import type { play } from "./play.ts"

// What each room must hold in the end, worked out from what people did and from nothing of the host's.

export interface Spoken {
  number: number
  id: string
  room: string
  parent: Spoken | undefined
  /** How many words it had at first, and after each edit. */
  versions: Array<number>
  /** Who is reacting to it. */
  fans: Set<string>
  deleted?: boolean
}

/** Every word names its message, its version and its place, so that it can be found however the text is split. */
export const wordsOf = ({ number, versions }: Spoken) =>
  Array.from({ length: versions.at(-1)! }, (_, place) => `m${number}v${versions.length}w${place}`)

const reachOf = ({ syncs, forwards }: Plan, from: string) => {
  const reached = new Set([from])
  for (const room of reached) {
    for (const rooms of syncs) if (rooms.includes(room)) rooms.forEach((other) => reached.add(other))
    for (const [source, to] of forwards) if (source === room) reached.add(to)
  }
  reached.delete(from)
  return reached
}

export const check = (
  plan: Plan,
  { networks, spoken, doubts, dead, status, log }: Awaited<ReturnType<typeof play>>,
) => {
  const owed = status.channels.filter(({ queued }) => queued > 0)
  assert.deepEqual(
    [owed, dead.filter(({ kind }) => kind !== "reaction"), log.filter((line) => /internal|malformed/.test(line))],
    [[], [], []],
    "it has come to rest",
  )
  const orders: Array<Array<number>> = []

  for (const room of ROOMS) {
    const { idempotent, without, limits } = plan.networks[room[0]]
    const can = (ability: string) => !without.includes(ability)
    const posts = networks[room[0]].room(room.slice(2)).posts.map((post) => {
      const words = toPlain(post.part.text.filter(({ quote }) => !quote)).match(/m\d+v\d+w\d+/g) ?? []
      return { ...post, words, of: spoken[parseInt(words[0]?.slice(1))] as Spoken | undefined }
    })
    const here = `${room} has ${JSON.stringify(networks[room[0]].lines(room.slice(2)))}`
    const due = spoken.filter((message) => reachOf(plan, message.room).has(room))
    const all = posts.flatMap(({ words }) => words)

    for (const { of } of posts) assert(!of || due.includes(of), `a message has looped or strayed: ${here}`)
    const standing = due.filter(({ deleted }) => !deleted)
    for (const word of standing.flatMap(wordsOf)) assert(all.includes(word), `${word} is lost: ${here}`)

    // A copy whose confirmation was lost cannot be edited or deleted, so what is left of it counts as a repeat.
    const seen = new Set<string>()
    const surplus = posts.filter(({ words, of }) => {
      const repeated = words.some((word) => seen.has(word))
      if (!of) return false
      if (of.deleted ? can("delete") : can("edit") && !wordsOf(of).includes(words[0])) return true
      for (const word of words) seen.add(word)
      return repeated
    })
    assert(surplus.length <= (idempotent ? 0 : doubts[room[0]]), `too many repeats: ${here}`)

    const order = [...new Set(posts.flatMap(({ of }) => (of && !of.deleted ? [of.number] : [])))]
    for (const origin in networks) {
      const from = order.filter((number) => spoken[number].room[0] === origin)
      assert.deepEqual(
        from,
        from.toSorted((a, b) => a - b),
        `out of order: ${here}`,
      )
    }
    orders.push(order)

    for (const message of standing) {
      const copies = posts.filter(({ of }) => of === message)
      // A reaction that the network forbids holds nothing up, and is shown as undelivered.
      if (can("react") && !dead.some(({ channel }) => channelKey(channel) === room))
        assert.equal(
          copies.some(({ reactions }) => reactions.size > 0),
          message.fans.size > 0,
          `the reaction to m${message.number}: ${here}`,
        )
      if (limits.replies === false || !message.parent || message.parent.deleted) continue
      const parents = posts.filter(({ of }) => of === message.parent).map(({ id }) => id)
      assert(
        copies.some(({ part }) => parents.includes(part.replyTo?.id)),
        `m${message.number} is no reply: ${here}`,
      )
    }
  }

  const shared = (one: Array<number>, other: Array<number>) => one.filter((number) => other.includes(number))
  for (const one of orders)
    for (const other of orders) assert.deepEqual(shared(one, other), shared(other, one), "two rooms differ in order")
}
