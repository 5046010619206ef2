import * as Effect from "effect/Effect"
import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { expect, test } from "vitest"
import { type Event, memoryStore, type Plug, type Store, sync } from "../../../core/index.ts"
import { testHost } from "../../kit/index.ts"

const heapMb = () => {
  setFlagsFromString("--expose-gc")
  runInNewContext("gc")()
  return process.memoryUsage().heapUsed / 1e6
}

test("memory levels off through 200,000 messages, 500 reconnects and a destination that is down", async () => {
  let [said, delivered] = [0, 0]
  const eventOf = (): Event => {
    const message = { text: [{ text: `message ${++said}` }], user: { plug: "from", id: `user${said % 20_000}` } }
    return { type: "message", channel: { plug: "from", source: "room" }, id: String(said), at: 0, message }
  }
  const send = () => ({ id: String(++delivered) })
  const plugs: Record<string, Plug> = {
    from: {
      network: "From",
      redelivers: false,
      connect: ({ emit }) => ({
        send,
        listen: () => (said < 200_000 ? emit(Array.from({ length: 400 }, eventOf)) : Effect.never),
      }),
    },
    up: { network: "Up", limits: { window: 100 }, connect: () => ({ send, sendAll: (_, parts) => parts.map(send) }) },
    down: { network: "Down", connect: () => Effect.never },
  }
  // The backlog is left out of the store, as it would be on disk, so that what is measured is the host.
  const inner = memoryStore()
  const commit: Store["commit"] = (changes) =>
    inner.commit(changes.filter((change) => change.op !== "queue" || change.entry.channel !== "down/room"))
  const stage = await testHost({
    plugs,
    hooks: { sync: sync({ channels: { all: ["from/room", "up/room", "down/room"] } }) },
    store: { ...inner, commit },
    delivery: { "ref-count": 1000 },
  })
  const heapAt = async (count: number) => {
    while (said < count) await stage.advance(60_000)
    return heapMb()
  }
  const [early, late] = [await heapAt(40_000), await heapAt(200_000)]
  expect([delivered, stage.host.status().channels[2].queued]).toEqual([200_000, 200_000])
  expect(late - early).toBeLessThan(5)
}, 120_000)
