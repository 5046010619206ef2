import { matrixPeer } from "../matrix-peer.ts"
import { type Call, makeBell, Reply, serveFake } from "./server.ts"
import { checkMatrix } from "./specs.ts"

export const [BOT, MAX, ROOM, ALIAS] = ["@relay:test", "@max:test", "!room:test", "#room:test"]
const USERS = { "CANARY-relay": BOT, "token-max": MAX }

const refuse = (status: number, errcode: string) => new Reply(status, { errcode, error: errcode.toLowerCase() })
export const tooMany = (seconds: number) =>
  new Reply(429, { errcode: "M_LIMIT_EXCEEDED" }, { "retry-after": String(seconds) })

/** A homeserver with two accounts. A position in its one log of events is a token. */
export const fakeMatrix = async ({ authenticatedMedia = true } = {}) => {
  const [bell, log, files, transactions] = [
    makeBell(),
    [] as Array<ReturnType<typeof JSON.parse>>,
    [] as Array<Buffer>,
    new Map(),
  ]
  const stateOf = (room: string, type: string, key = "") =>
    log.findLast((it) => it.room_id === room && it.type === type && it.state_key === key)
  const isIn = (room: string, user: string) => stateOf(room, "m.room.member", user)?.content.membership === "join"
  const add = (room_id: string, sender: string, type: string, content: object, state_key?: string, more = {}) => {
    const prev_content = state_key === undefined ? undefined : stateOf(room_id, type, state_key)?.content
    log.push({
      room_id,
      sender,
      type,
      content,
      state_key,
      event_id: `$${log.length}`,
      origin_server_ts: Date.now(),
      unsigned: { prev_content },
      ...more,
    })
    bell.ring()
    return { event_id: log.at(-1).event_id }
  }
  const join = (room: string, user: string) =>
    isIn(room, user) ||
    add(room, user, "m.room.member", { membership: "join", displayname: user === MAX ? "Max" : "relay" }, user)
  const create = (room: string, content = {}) => (add(room, MAX, "m.room.create", content, ""), join(room, MAX))
  const between = (room: string, from: number, to = log.length) =>
    log.slice(from, to).filter(({ room_id }) => room_id === room)
  const rooms = (user: string) => [...new Set(log.map(({ room_id }) => room_id))].filter((room) => isIn(room, user))
  const just = <A>(key: string, make: () => A): A => transactions.get(key) ?? transactions.set(key, make()).get(key)
  const download = (id: string) => files[Number(id)] ?? Promise.reject(refuse(404, "M_NOT_FOUND"))
  const modern = authenticatedMedia ? "client/v1/media" : "media/v3"

  const routes: Record<string, (call: Call & { user: string }, ...ids: Array<string>) => unknown> = {
    "GET client/v3/account/whoami": ({ user }) => ({ user_id: user }),
    "GET client/v3/user/#/account_data/#": () => Promise.reject(refuse(404, "M_NOT_FOUND")),
    "GET client/v3/profile/#": () => ({ displayname: "Max" }),
    "GET client/v3/joined_rooms": ({ user }) => ({ joined_rooms: rooms(user) }),
    [`GET ${modern}/config`]: () => ({ "m.upload.size": 100_000 }),
    [`GET ${modern}/download/#/#`]: (_, __, id) => download(id),
    "POST media/v3/upload": ({ bytes }) => ({ content_uri: `mxc://test/${files.push(bytes) - 1}` }),
    "POST client/v3/join/#": ({ user }, name) => {
      const room_id = name === ALIAS ? ROOM : name
      if (!stateOf(room_id, "m.room.create")) throw refuse(403, "M_FORBIDDEN")
      return join(room_id, user) && { room_id }
    },
    "POST client/v3/rooms/#/leave": ({ user }, room) =>
      add(room, user, "m.room.member", { membership: "leave" }, user) && {},
    "GET client/v3/rooms/#/state/#/#": (_, room, type, key) =>
      stateOf(room, type, key)?.content ?? Promise.reject(refuse(404, "M_NOT_FOUND")),
    "PUT client/v3/rooms/#/state/#/#": ({ user, body }, room, type, key) => add(room, user, type, body, key),
    "GET client/v3/rooms/#/joined_members": (_, room) => ({
      joined: Object.fromEntries(
        [BOT, MAX].filter((user) => isIn(room, user)).map((user) => [user, { display_name: user }]),
      ),
    }),
    "PUT client/v3/rooms/#/typing/#": () => ({}),
    "PUT client/v3/rooms/#/send/#/#": ({ user, body, bytes, path }, room, type) =>
      just(user + path, () => {
        if (bytes.length > 64_000) throw refuse(413, "M_TOO_LARGE")
        if (
          type === "m.reaction" &&
          log.some((it) => it.sender === user && JSON.stringify(it.content) === JSON.stringify(body))
        )
          throw refuse(400, "M_DUPLICATE_ANNOTATION")
        return add(room, user, type, body)
      }),
    "PUT client/v3/rooms/#/redact/#/#": ({ user, path }, room, redacts) =>
      just(user + path, () => {
        log[Number(redacts.slice(1))] = {
          ...log[Number(redacts.slice(1))],
          content: {},
          unsigned: { redacted_because: { ...log[0] } },
        }
        return add(room, user, "m.room.redaction", { redacts }, undefined, { redacts })
      }),
    "GET client/v1/rooms/#/relations/#/#": (_, room, id) => ({
      chunk: between(room, 0).filter(({ content }) => content["m.relates_to"]?.event_id === id),
    }),
    "GET client/v3/rooms/#/messages": ({ query: { dir, from, to, limit } }, room) => {
      if (dir === "b") return { start: "0", chunk: between(room, 0).slice(-Number(limit)).reverse() }
      const chunk = between(room, Number(from), Number(to)).slice(0, Number(limit))
      return { start: from, chunk, end: chunk.length ? String(log.indexOf(chunk.at(-1)) + 1) : undefined }
    },
    "GET client/v3/sync": async ({ user, query: { since = "0", timeout, filter } }) => {
      if (Number(since) === log.length) await bell.wait(Number(timeout))
      const timelineOf = (room: string) => {
        const [all, { limit }] = [between(room, Number(since)), JSON.parse(filter).room.timeline]
        return [
          room,
          {
            timeline: {
              events: all.slice(-limit),
              limited: all.length > limit,
              prev_batch: String(log.indexOf(all.slice(-limit)[0])),
            },
          },
        ]
      }
      return { next_batch: String(log.length), rooms: { join: Object.fromEntries(rooms(user).map(timelineOf)) } }
    },
  }

  const server = await serveFake((call) => {
    if (call.path.endsWith("/login"))
      return call.body.password === "sesame"
        ? { access_token: "CANARY-relay", user_id: BOT, device_id: call.body.device_id }
        : refuse(403, "M_FORBIDDEN")
    const user = USERS[call.headers.authorization?.slice("Bearer ".length) ?? ""]
    if (!user) throw refuse(401, "M_UNKNOWN_TOKEN")
    for (const [route, answer] of Object.entries(routes)) {
      const found = new RegExp(`^${route.replaceAll("#", "([^/]*)")}$`).exec(
        `${call.method} ${call.path.replace("/_matrix/", "")}`,
      )
      if (found) return answer({ ...call, user }, ...found.slice(1).map(decodeURIComponent))
    }
    throw refuse(404, "M_UNRECOGNIZED")
  }, checkMatrix)
  create(ROOM)
  return {
    ...server,
    log,
    add,
    create,
    stateOf,
    source: ALIAS,
    options: { homeserver: server.url, token: "CANARY-relay" },
    peer: matrixPeer(server.url, "token-max", ROOM, BOT),
  }
}
