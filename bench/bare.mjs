// The limit for a bridge on Node: it copies lines between IRC servers, and neither models nor stores them.
import { readFileSync } from "node:fs"
import net from "node:net"

const { plugs, channels } = JSON.parse(readFileSync(process.argv[2], "utf8"))
const room = Object.values(channels)[0].source
const sockets = Object.values(plugs).map(({ config: { server, user } }) => {
  const socket = net.connect({ ...server, noDelay: true }).setEncoding("latin1")
  socket.write(`NICK ${user.nick}\r\nUSER bare 0 * :bare\r\n`)
  let rest = ""
  return socket.on("data", (chunk) => {
    const lines = (rest + chunk).split("\r\n")
    rest = lines.pop()
    let out = ""
    for (const line of lines) {
      const said = /^:([^!]+)\S+ PRIVMSG \S+ :(.*)$/.exec(line)
      if (said) out += `PRIVMSG ${room} :<${said[1]}> ${said[2]}\r\n`
      else if (line.startsWith("PING")) socket.write(`PONG${line.slice(4)}\r\n`)
      else if (line.includes(" 001 ")) socket.write(`JOIN ${room}\r\n`)
    }
    if (out) for (const other of sockets) if (other !== socket) other.write(out, "latin1")
  })
})
