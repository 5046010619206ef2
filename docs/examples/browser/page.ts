// IRC from a page. What is typed while the server is away is kept in IndexedDB, also through a reload.
// Bundle it with: esbuild page.ts --bundle --splitting --format=esm '--external:node:*' --outdir=.
// Serve sql.js's sql-wasm-browser.wasm beside it, and open index.html?server=wss://HOST:PORT
import { displayName, type Event, RichText, start } from "partyline"
import { irc } from "partyline/irc"
import { sqljsStore } from "partyline/sqljs"

const [input, output] = [document.querySelector("input")!, document.querySelector("output")!]
const url = new URLSearchParams(location.search).get("server")!

const show = (event: Event): void => {
  if (event.type !== "message") return
  const { user, text } = event.message
  const line = document.querySelector("#log")!.appendChild(document.createElement("li"))
  line.textContent = `${user ? displayName(user) : "you"}: ${RichText.toPlain(text)}`
}

const { host, send } = await start({
  plugs: { irc: irc({ server: { url }, user: { nick: "page" } }) },
  channels: { room: { plug: "irc", source: "#room" } },
  hooks: { page: { receive: show } },
  store: sqljsStore({ path: "chat", wasm: "sql-wasm-browser.wasm" }),
})

input.disabled = false
input.form!.onsubmit = (event) => {
  event.preventDefault()
  void send("room", input.value)
  input.value = ""
}
setInterval(() => (output.value = `${host.status().channels[0]?.queued} queued`), 200)
