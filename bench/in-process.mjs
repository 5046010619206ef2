// The host between two networks that cost nothing. It takes its options as JSON, and prints its figures so.
import * as Effect from "effect/Effect"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import * as partyline from "partyline"

const { folder, store: kind, count = 100_000, fanOut = 1, hooks = false, down = false } = JSON.parse(process.argv[2])
const [PEOPLE, BATCH, UNDER_WAY] = [10_000, 100, 3000]
const userOf = (number) => ({ id: `user${number % PEOPLE}`, plug: "from", username: `user${number % PEOPLE}` })

/** A schema of its own, so that each run starts empty and nothing else in the database is touched. */
const inPostgres = async () => {
  const [sql, schema] = [(await import("postgres")).default(kind, { onnotice: () => {} }), `bench_${process.pid}`]
  await sql`CREATE SCHEMA ${sql(schema)}`
  const url = new URL(kind)
  url.searchParams.set("search_path", schema)
  const drop = Effect.promise(() => sql`DROP SCHEMA ${sql(schema)} CASCADE`.then(() => sql.end()))
  return Effect.andThen(
    Effect.addFinalizer(() => drop),
    (await import("partyline/postgres")).postgresStore({ url: url.href }),
  )
}

const path = join(folder, "store.sqlite3")
const STORES = {
  sqljs: async () => (await import("partyline/sqljs")).sqljsStore({ path }),
  native: async () => (await import("partyline/sqlite")).sqliteStore({ path }),
}
const opening = kind ? await (STORES[kind] ?? inPostgres)() : Effect.succeed(partyline.memoryStore())

/** An identity and a subscription for everyone. */
const stock = Array.from({ length: hooks ? PEOPLE : 0 }, (_, n) => [
  {
    op: "put",
    space: "identities/1",
    key: `person/${n}`,
    value: { name: `Name${n}`, password: "", links: [userOf(n)], roles: [] },
  },
  {
    op: "put",
    space: "subscriptions",
    key: `from/user${n}\n${((n + 1e4) * 7919).toString(36)} topic`,
    value: { excluded: [] },
  },
]).flat()

const groups = ["all"]
const everyHook = {
  ids: partyline.localIdentities({ plugs: ["from", "to"] }),
  who: partyline.whoIs({ identities: ["ids"] }),
  mentions: partyline.mentions({ groups }),
  subscriptions: partyline.subscriptions({ groups }),
  notes: partyline.notes(),
  text: partyline.textCommands({ commands: { rules: "Be kind." } }),
  auto: partyline.autoRespond({ groups, responses: { "^ping$": "pong", "i am (\\w+)": "Hello, {0}" } }),
  access: partyline.access({ hooks: { ids: ["from/#staff"] } }),
}

let [source, delivered] = [undefined, 0]
const send = () => ({ id: String(++delivered) })
const rooms = Array.from({ length: fanOut }, (_, index) => `to/#room${index}`)
const running = await partyline.start({
  store: Effect.tap(opening, (store) => store.commit(stock)),
  plugs: {
    from: { network: "From", redelivers: false, connect: (context) => ((source = context), { send }) },
    to: {
      network: "To",
      limits: { window: 50 },
      connect: () => (down ? Effect.never : { send, sendAll: (_, parts) => parts.map(send) }),
    },
  },
  groups: { all: { anywhere: ["from", "to"] } },
  hooks: {
    sync: partyline.sync({ channels: { all: ["from/#room", ...rooms] }, ...(hooks && { identities: "ids" }) }),
    ...(hooks && everyHook),
  },
  ...(hooks && { commands: {} }),
})
while (!source || running.host.status().hooks.some(({ state }) => state !== "running")) await sleep(10)

const eventOf = (number) => ({
  type: "message",
  channel: { plug: "from", source: "#room" },
  id: String(number),
  at: Date.now(),
  message: {
    text: [{ text: `m${number}; shall we move the meeting to half past four tomorrow?` }],
    user: userOf(number),
  },
})

const [began, cpuBefore] = [performance.now(), process.cpuUsage()]
for (let sent = 0; sent < count; sent += BATCH) {
  await running.run(source.emit(Array.from({ length: BATCH }, (_, index) => eventOf(sent + index))))
  while (!down && sent * fanOut - delivered > UNDER_WAY) await sleep(1)
}
while (!down && delivered < count * fanOut) await sleep(1)
const [seconds, { user, system }, copies] = [
  (performance.now() - began) / 1000,
  process.cpuUsage(cpuBefore),
  count * fanOut,
]
const peak = process.resourceUsage().maxRSS / 1024
await running.stop()
console.log(JSON.stringify({ "copies/s": copies / seconds, "CPU µs each": (user + system) / copies, "peak MB": peak }))
