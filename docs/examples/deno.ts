// A bot in an IRC room that is bridged with the terminal. Its notes and its queue are kept on disk.
// Run it as: deno run --allow-net --allow-read --allow-write --allow-env --allow-sys deno.ts HOST PORT
import { notes, start, sync } from "partyline"
import { irc } from "partyline/irc"
import { sqljsStore } from "partyline/sqljs"
import { terminal } from "partyline/terminal"

const [host, port] = process.argv.slice(2)

await start({
  plugs: { irc: irc({ server: { host, port: Number(port) }, user: { nick: "deno" } }), here: terminal() },
  hooks: { bridge: sync({ channels: { lobby: ["irc/#room", "here/lobby"] } }), notes: notes() },
  commands: {},
  store: sqljsStore({ path: "deno.sqlite3" }),
})
