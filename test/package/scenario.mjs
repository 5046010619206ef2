// What the core must do alike in every runtime. It uses nothing but the package, timers and `console.log`.
import { access, command, RichText, start, sync } from "partyline"

const transcript = []
const until = async (look) => {
  while (!look()) await new Promise((done) => setTimeout(done, 5))
}

const network = (name) => {
  let count = 0
  const self = { network: name, limits: { replies: true, marks: ["bold"], length: 40 }, isDown: false }
  const note = (line) => void transcript.push(`${name} ${line}`)
  self.connect = (context) => {
    self.context = context
    return {
      send: (_, { text, replyTo }) => {
        if (self.isDown) throw new Error("it is down")
        note(`${name}${++count}${replyTo ? ` re ${replyTo.id}` : ""}: ${RichText.toMarkup(text)}`)
        return { id: name + count }
      },
      edit: (_, { id }, { text }) => note(`${id} edited: ${RichText.toMarkup(text)}`),
      remove: (_, [{ id }]) => note(`removed ${id}`),
    }
  }
  return self
}

const [a, b] = [network("a"), network("b")]
const { host, run, stop } = await start({
  plugs: { a, b },
  hooks: {
    sync: sync({ channels: { all: ["a/room", "b/room"] }, joins: false }),
    bans: { access: { check: (_, { id }) => (id === "eve" ? "deny" : "allow") } },
    gate: access({ hooks: { bans: ["a/room"] } }),
  },
  commands: { count: command("[words...]", { parser: "shlex", syncAware: true }, ({ words }) => words.join("|")) },
  log: () => {},
})
await until(() => host.status().plugs.every(({ state }) => state === "running"))

const act = async ({ context }, type, id, who, markup = "", more = {}) => {
  const user = { plug: context.name, id: who }
  const message = { text: RichText.fromMarkup(markup), user, ...more }
  await run(
    context.emit([{ type, channel: { plug: context.name, source: "room" }, id, at: context.now(), user, message }]),
  )
  await until(
    () =>
      !host.status().busy &&
      host
        .status()
        .channels.slice(0, b.isDown ? 1 : 2)
        .every(({ queued }) => queued === 0),
  )
}

await act(a, "message", "1", "ada", "meet at <b>five")
await act(b, "message", "2", "ben", "six?", { replyTo: { id: "b1" } })
await act(a, "edit", "1", "ada", "meet at six")
b.isDown = true
await act(a, "message", "3", "ada", "ж".repeat(30) + "👨‍👩‍👧")
await act(a, "message", "4", "ada", `!count "a b" c`)
transcript.push(`queued ${host.status().channels[1].queued}`)
b.isDown = false
await act(a, "join", "5", "ada")
await act(a, "join", "6", "eve")
const [report] = await run(host.checkAccess({ users: [{ plug: "a", id: "ada" }] }))
transcript.push(report.why)
await stop()
console.log(JSON.stringify(transcript))
