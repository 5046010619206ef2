// Bridges two IRC servers, and keeps its queue on disk. Run it as: node bridge.ts HOST:PORT HOST:PORT
import { start, sync } from "partyline"
import { irc } from "partyline/irc"
import { sqljsStore } from "partyline/sqljs"

const plugAt = (address = "") => {
  const [host, port] = address.split(":")
  return irc({ server: { host, port: Number(port) }, user: { nick: "relay" } })
}

const running = await start({
  plugs: { one: plugAt(process.argv[2]), two: plugAt(process.argv[3]) },
  hooks: { bridge: sync({ channels: { lobby: ["one/#room", "two/#room"] } }) },
  store: sqljsStore({ path: "bridge.sqlite3" }),
})
process.once("SIGINT", () => void running.stop())
