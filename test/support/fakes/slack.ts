import type { Peer } from "../../kit/index.ts"
import { Reply, serveFake } from "./server.ts"

export const [TOKEN, APP_TOKEN, CHANNEL] = ["xoxb-CANARY", "xapp-CANARY", "C0000000001"]
const [BOT, SAM] = [{ user: "U0BOT", bot_id: "B0BOT" }, { user: "U0SAM" }]
const SCOPES =
  "chat:write,chat:write.customize,users:read,files:read,files:write,reactions:read,reactions:write,channels:history"

const refuse = (error: string) => new Reply(200, { ok: false, error })
export const tooMany = (seconds: number) =>
  new Reply(429, { ok: false, error: "ratelimited" }, { "retry-after": String(seconds) })
const escape = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")
const blocksOf = (text: string) => [
  { type: "rich_text", elements: [{ type: "rich_text_section", elements: [{ type: "text", text }] }] },
]

/** What a reader sees of rich-text blocks. */
const shown = ({ type, text, url, user_id, name, elements }): string =>
  elements?.map(shown).join(type === "rich_text" ? "\n" : "") ??
  (type === "user" ? `@${user_id}` : type === "emoji" ? `:${name}:` : (text ?? url))

/** Slack's Web API and Socket Mode, for one app in one channel. */
export const fakeSlack = async () => {
  const state = { member: true, posts: new Map(), files: new Map(), acknowledged: new Set<string>() }
  let count = 0
  const newTs = () => `${Math.floor(Date.now() / 1000)}.${String(++count).padStart(6, "0")}`
  /** What happens while no socket is open is lost. */
  const deliver = (event: object, event_id = `Ev${++count}`) => {
    const frame = {
      type: "events_api",
      envelope_id: `${event_id}-${++count}`,
      accepts_response_payload: false,
      payload: { type: "event_callback", event_id, event: { event_ts: newTs(), ...event } },
    }
    ;[...server.sockets.clients].at(-1)?.send(JSON.stringify(frame), () => {})
    return frame.envelope_id
  }
  const add = (content: { thread_ts?: string; [key: string]: unknown }, extra = {}) => {
    const message = { type: "message", ts: newTs(), ...content }
    state.posts.set(message.ts, { message, reactions: new Set(), ...extra })
    if (content.thread_ts)
      Object.assign(state.posts.get(content.thread_ts).message, {
        thread_ts: content.thread_ts,
        latest_reply: message.ts,
      })
    deliver({ ...message, channel: CHANNEL })
    return message
  }
  const known = (ts: string) => state.posts.get(ts) ?? Promise.reject(refuse("message_not_found"))
  const contentOf = ({ text, blocks, link_names }) => {
    if (text.length > 4000) throw refuse("msg_too_long")
    if (link_names || /"text":""|"elements":\[\]/.test(blocks ?? "")) throw refuse("invalid_blocks")
    return { text, blocks: blocks && JSON.parse(blocks) }
  }
  const change = async (ts: string, content: object) => {
    const { message } = await known(ts)
    deliver({
      type: "message",
      subtype: "message_changed",
      hidden: true,
      channel: CHANNEL,
      ts: newTs(),
      message: Object.assign(message, content),
    })
  }
  const remove = async (ts: string) => {
    await known(ts)
    state.posts.delete(ts)
    deliver({
      type: "message",
      subtype: "message_deleted",
      hidden: true,
      channel: CHANNEL,
      ts: newTs(),
      deleted_ts: ts,
    })
  }
  const reacted = (who: object, ts: string, reaction: string, removed: boolean) =>
    deliver({
      type: removed ? "reaction_removed" : "reaction_added",
      ...who,
      reaction,
      item: { type: "message", channel: CHANNEL, ts },
    })
  const react =
    (removed: boolean) =>
    async ({ timestamp, name }) => {
      const { reactions } = await known(timestamp)
      if (reactions.has(name) !== removed) throw refuse(removed ? "no_reaction" : "already_reacted")
      reactions[removed ? "delete" : "add"](name)
      reacted(BOT, timestamp, name, removed)
    }
  const listed = (test: (message) => boolean, { include_all_metadata }) =>
    [...state.posts.values()]
      .map(({ message }) => ({ ...message, metadata: include_all_metadata && message.metadata }))
      .filter(test)
  const channel = () => ({ id: CHANNEL, name: "general", is_member: state.member, is_private: false })

  const methods = {
    "auth.test": () => ({ url: "https://garden.example/", team_id: "T01", user_id: BOT.user, bot_id: BOT.bot_id }),
    "apps.connections.open": () => ({ url: `${server.url.replace("http", "ws")}/?ticket=CANARY${++count}` }),
    "emoji.list": () => ({ emoji: { sprout: "https://emoji.example/sprout.png" } }),
    "users.info": ({ user }) => ({
      user: {
        id: user,
        name: user.slice(2).toLowerCase(),
        profile: { real_name: user === SAM.user ? "Sam" : "Relay" },
      },
    }),
    "conversations.list": () => ({ channels: [channel()] }),
    "conversations.info": () => ({ channel: channel() }),
    "conversations.join": () => Promise.reject(refuse("method_not_supported_for_channel_type")),
    "conversations.members": () => ({ members: [BOT.user, SAM.user] }),
    "conversations.history": (args) => {
      const [all, start] = [
        listed(({ ts, thread_ts = ts }) => thread_ts === ts, args).reverse(),
        Number(args.cursor ?? 0),
      ]
      const end = start + Number(args.limit)
      return {
        messages: all.slice(start, end),
        response_metadata: { next_cursor: end < all.length ? String(end) : "" },
      }
    },
    "conversations.replies": (args) => ({
      messages: listed(({ ts, thread_ts }) => ts === args.ts || thread_ts === args.ts, args),
    }),
    "chat.postMessage": (args) =>
      add({
        ...BOT,
        ...contentOf(args),
        thread_ts: args.thread_ts,
        username: args.username,
        metadata: args.metadata && JSON.parse(args.metadata),
      }),
    "chat.update": (args) => change(args.ts, contentOf(args)),
    "chat.delete": ({ ts }) => remove(ts),
    "reactions.add": react(false),
    "reactions.remove": react(true),
    "files.getUploadURLExternal": ({ filename }) => ({
      file_id: `F${++count}`,
      upload_url: `${server.url}/upload/F${count}`,
      name: state.files.set(`F${count}`, { name: filename }).size,
    }),
    "files.completeUploadExternal": ({ files, initial_comment: text = "", thread_ts }) => {
      const file = state.files.get(JSON.parse(files)[0].id)
      file.ts = add({ ...BOT, text, thread_ts }, { file }).ts
    },
    "files.info": ({ file }) => ({ file: { shares: { public: { [CHANNEL]: [{ ts: state.files.get(file).ts }] } } } }),
    "files.delete": ({ file }) => (state.files.delete(file) ? {} : Promise.reject(refuse("file_not_found"))),
  }

  const server = await serveFake(async ({ path, headers, body = {}, bytes }) => {
    const [, area, name] = path.split("/")
    if (area === "upload") return new Reply(200, `OK - ${Object.assign(state.files.get(name), { bytes }).bytes.length}`)
    const authorized = headers.authorization === `Bearer ${name.startsWith("apps.") ? APP_TOKEN : TOKEN}`
    if (area === "files")
      return authorized
        ? new Reply(200, state.files.get(name).bytes)
        : new Reply(200, "Sign in", { "content-type": "text/html" })
    if (!authorized) throw refuse("invalid_auth")
    if (body.channel && body.channel !== CHANNEL) throw refuse("channel_not_found")
    if (!state.member && name.startsWith("chat.")) throw refuse("not_in_channel")
    return { ok: true, ...(await methods[name](body)) }
  })
  server.headers["x-oauth-scopes"] = SCOPES
  server.sockets.on("connection", (client) => {
    client.send(JSON.stringify({ type: "hello", num_connections: 1 }))
    client.on("message", (data: Buffer) => state.acknowledged.add(JSON.parse(data.toString()).envelope_id))
  })

  const receive = (content: object) => add({ ...SAM, ...content }).ts
  const peer = {
    say: (text, thread_ts) => receive({ text: escape(text), blocks: blocksOf(text), thread_ts }),
    edit: (ts, text) => change(ts, { text: escape(text), blocks: blocksOf(text) }),
    delete: remove,
    react: (ts, emoji, removed) => reacted(SAM, ts, { "👍": "+1", "🔥": "fire", "🎉": "tada" }[emoji]!, removed),
    upload: (name, bytes, text) => {
      state.files.set(`F${++count}`, { bytes })
      return receive({
        subtype: "file_share",
        text,
        files: [
          {
            name,
            size: bytes.length,
            mimetype: "application/octet-stream",
            url_private: `${server.url}/files/F${count}`,
          },
        ],
      })
    },
    sees: () =>
      [...state.posts.values()]
        .filter(({ message }) => message.bot_id === BOT.bot_id)
        .map(({ message: { ts, text, blocks, username, thread_ts }, reactions, file }) => ({
          id: ts,
          text: blocks ? blocks.map(shown).join("") : text,
          author: username,
          replyTo: thread_ts === ts ? undefined : thread_ts,
          file,
          reactions: [...reactions].map((name) => ({ "+1": "👍", fire: "🔥", tada: "🎉" })[name] ?? name),
          notifies: /<[!@]/.test(text) || /"type":"(?:user|broadcast)"/.test(JSON.stringify(blocks)),
        })),
  } satisfies Peer

  return {
    ...server,
    state,
    peer,
    receive,
    deliver,
    source: CHANNEL,
    options: { token: TOKEN, "app-token": APP_TOKEN, "api-url": `${server.url}/api`, "send-delay": 0 },
  }
}
