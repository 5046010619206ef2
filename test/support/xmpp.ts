import { client, xml } from "@xmpp/client"
import { randomUUID } from "node:crypto"
import { chmodSync, mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import type { Peer } from "../kit/index.ts"
import { makeCertificate } from "./certificate.ts"
import { folder, freePort, LOOPBACK, startProgram, until } from "./world.ts"

export const PROSODY = { prosody: "/usr/bin/prosody" }
export const ROOM = "room@rooms.localhost"
const PASSWORD = "CANARY-xmpp"

/** Its second host, 127.0.0.1, offers STARTTLS under a self-signed certificate. */
export const startProsody = async () => {
  const [dir, port, web] = [folder(), await freePort(), await freePort()]
  const { cert, key } = makeCertificate(dir)
  for (const host of ["localhost", "127%2e0%2e0%2e1"]) {
    mkdirSync(join(dir, host, "accounts"), { recursive: true })
    chmodSync(join(dir, host), 0o777)
    for (const name of ["relay", "xena", "eve"])
      writeFileSync(join(dir, host, "accounts", `${name}.dat`), `return { password = "${PASSWORD}" }`)
  }
  const config = `data_path = "${dir}"; certificates = "${dir}"; log = { warn = "*console" }; storage = { accounts = "internal" }
    interfaces = { "${LOOPBACK}" }; c2s_ports = { ${port} }; http_interfaces = { "${LOOPBACK}" }; http_ports = { ${web} }; https_ports = {}
    modules_enabled = { "saslauth", "disco", "ping", "roster", "tls" }; modules_disabled = { "s2s", "offline" }; authentication = "internal_plain"
    c2s_require_encryption = false; http_default_host = "files.localhost"; http_external_url = "http://${LOOPBACK}:${web}/"; use_ipv6 = false
    VirtualHost "localhost"; modules_disabled = { "tls", "s2s", "offline" }
    VirtualHost "${LOOPBACK}"; ssl = { certificate = "${cert}", key = "${key}" }
    Component "rooms.localhost" "muc"; modules_enabled = { "muc_mam" }; muc_room_locking = false; muc_room_default_persistent = true
    Component "files.localhost" "http_file_share"`
  writeFileSync(join(dir, "prosody.cfg.lua"), config.replaceAll("; ", "\n"))
  const start = () =>
    startProgram(port, PROSODY.prosody, ["--config", join(dir, "prosody.cfg.lua"), "-F"], { cwd: dir })
  const optionsAt = (at = port) => ({
    jid: "relay@localhost",
    password: PASSWORD,
    service: `xmpp://${LOOPBACK}:${at}`,
    tls: false,
    "file-hosts": [`http://${LOOPBACK}:${web}`],
  })
  return { port, cert, start, child: await start(), optionsAt }
}

/** Someone in the room, with stanzas written by hand. */
export const joinXmpp = async (port: number, username = "xena", nick = username) => {
  const xmpp = client({ service: `xmpp://${LOOPBACK}:${port}`, domain: "localhost", username, password: PASSWORD })
  const stanzas: Array<ReturnType<typeof xml>> = []
  xmpp.reconnect.stop()
  xmpp.on("error", () => {}).on("stanza", (stanza) => stanzas.push(stanza))
  await xmpp.start()
  // The library would otherwise cut a character that spans two chunks.
  Object(xmpp).socket.setEncoding("utf8")
  onTestFinished(() => Object(xmpp).socket?.destroy())
  await xmpp.send(
    xml(
      "presence",
      { to: `${ROOM}/${nick}` },
      xml("x", { xmlns: "http://jabber.org/protocol/muc" }, xml("history", { maxstanzas: "0" })),
    ),
  )
  await until("the room is joined", () => stanzas.some((it) => it.getChild("subject")))

  const stanzaId = (stanza): string => stanza.getChild("stanza-id")?.attrs.id
  const send = async (...children) => {
    const id = randomUUID()
    await xmpp.send(
      xml("message", { to: ROOM, type: "groupchat", id }, ...children, xml("store", { xmlns: "urn:xmpp:hints" })),
    )
    return stanzaId(await until("it is reflected", () => stanzas.find((it) => it.attrs.id === id)))
  }
  const body = (text: string) => [xml("body", {}, text), xml("unstyled", { xmlns: "urn:xmpp:styling:0" })]
  const peer = {
    say: (text, id) => send(...body(text), id && xml("reply", { xmlns: "urn:xmpp:reply:0", id })),
    edit: (id, text) =>
      send(
        ...body(text),
        xml("replace", {
          xmlns: "urn:xmpp:message-correct:0",
          id: stanzas.find((it) => stanzaId(it) === id)!.attrs.id,
        }),
      ),
    delete: (id) => send(xml("retract", { xmlns: "urn:xmpp:message-retract:1", id })),
    react: (id, emoji, removed) =>
      send(xml("reactions", { xmlns: "urn:xmpp:reactions:0", id }, ...(removed ? [] : [xml("reaction", {}, emoji)]))),
    upload: async (filename, bytes, caption) => {
      const slot = await xmpp.iqCaller
        .get(
          xml("request", { xmlns: "urn:xmpp:http:upload:0", filename, size: String(bytes.length) }),
          "files.localhost",
        )
        .catch(() => undefined)
      const answer = slot ?? stanzas.findLast((it) => it.getChild("slot"))!.getChild("slot")!
      const put = answer.getChild("put")!
      await fetch(put.attrs.url, {
        method: "PUT",
        body: new Uint8Array(bytes),
        headers: { authorization: put.getChildText("header")! },
      })
      return send(
        xml("body", {}, caption),
        xml("x", { xmlns: "jabber:x:oob" }, xml("url", {}, answer.getChild("get")!.attrs.url)),
      )
    },
    sees: () => {
      const ours = stanzas.filter((it) => it.is("message") && it.attrs.from === `${ROOM}/relay`)
      const last = (name: string, id: string) => ours.findLast((it) => it.getChild(name)?.attrs.id === id)
      const standing = ours.filter(
        (it) =>
          it.getChild("body") && !it.getChild("replace") && !it.getChild("retract") && !last("retract", stanzaId(it)),
      )
      return Promise.all(
        standing.map(async (it) => {
          const url = it.getChild("x", "jabber:x:oob")?.getChildText("url")
          return {
            id: stanzaId(it),
            text: (last("replace", it.attrs.id) ?? it).getChildText("body")!,
            replyTo: it.getChild("reply")?.attrs.id,
            reactions: last("reactions", stanzaId(it))
              ?.getChild("reactions")!
              .getChildren("reaction")
              .map((one) => one.text()),
            file: url
              ? { name: url.split("/").at(-1)!, bytes: new Uint8Array(await (await fetch(url)).arrayBuffer()) }
              : undefined,
          }
        }),
      )
    },
  } satisfies Peer
  return { xmpp, stanzas, peer, texts: async () => (await peer.sees()).map(({ text }) => text) }
}
