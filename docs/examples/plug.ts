// A plug for a message board. GET /ROOM?from=N gives its posts from number N on, and POST /ROOM adds one.
import * as Effect from "effect/Effect"
import { type Event, type Plug, PlugError, RichText } from "partyline"

export type Post = { id: string; author: string; text: string; at: number }

export const board = (address: string, room: string): Plug => {
  const call = async <Answer>(query: string, init?: RequestInit): Promise<Answer> => {
    const response = await fetch(`${address}/${room}${query}`, init)
    if (response.status === 403) throw PlugError.blocked("the board refuses the bot")
    if (!response.ok) throw PlugError.retry(`the board answered ${response.status}`)
    return (await response.json()) as Answer
  }
  return {
    network: "Board",
    limits: { length: 500 },
    connect: ({ name: plug, cursor, emit }) => {
      const toEvent = ({ id, at, author, text }: Post): Event => {
        const message = { text: [{ text }], user: { plug, id: author } }
        return { type: "message", channel: { plug, source: room }, id, at, message }
      }
      const poll = Effect.gen(function* () {
        const from = Number((yield* cursor(room)) ?? 0)
        const posts = yield* Effect.promise(() => call<Array<Post>>(`?from=${from}`))
        const events = posts.filter(({ author }) => author !== "bot").map(toEvent)
        // The events and the cursor are stored together, so a restart misses nothing.
        if (posts.length > 0) yield* emit(events, { [room]: String(from + posts.length) })
      })
      return {
        listen: () => Effect.forever(Effect.delay(poll, 100)),
        send: (_, { text }) =>
          call<{ id: string }>("", {
            method: "POST",
            body: JSON.stringify({ author: "bot", text: RichText.toPlain(text) }),
          }),
      }
    },
  }
}
