import type { Peer } from "../../kit/index.ts"
import { type Call, makeBell, Reply, serveFake } from "./server.ts"
import { checkTelegram } from "./specs.ts"

export const TOKEN = "111:CANARY_telegram"
const BOT = { id: 111, is_bot: true, first_name: "Relay", username: "relay_bot" }
const TINA = { id: 7, is_bot: false, first_name: "Tina" }
const REACTIONS = ["👍", "👎", "❤", "🔥", "🎉"]

const refuse = (description: string, status = 400, parameters?: object) =>
  new Reply(status, { ok: false, error_code: status, description, parameters })
export const tooMany = (seconds: number) => refuse("Too Many Requests", 429, { retry_after: seconds })

/** The Bot API, for one bot in one group. */
export const fakeTelegram = async () => {
  const bell = makeBell()
  const state = {
    chat: { id: -42, type: "group", title: "Group" },
    privacy: false,
    movedFrom: 0,
    updates: [] as Array<{ update_id: number }>,
    posts: new Map(),
    files: new Map<string, Uint8Array>(),
  }
  let [lastUpdate, lastMessage] = [500, 0]
  const now = () => Math.floor(Date.now() / 1000)
  const update = (content: object) => (state.updates.push({ update_id: ++lastUpdate, ...content }), bell.ring())
  const post = (from: object, content: object, extra = {}) => {
    const message = { message_id: ++lastMessage, date: now(), chat: state.chat, from, ...content }
    state.posts.set(lastMessage, { message, reactions: [], ...extra })
    return message
  }
  const numberOf = (id: string) => Number(id.split(":")[1])
  const idOf = (number?: number) => (number === undefined ? undefined : `${state.chat.id}:${number}`)
  const receive = (content: object) => {
    const message = post(TINA, content)
    update({ message })
    return idOf(message.message_id)!
  }

  const words = (text = "", entities: Array<{ offset: number; length: number }> = [], longest: number) => {
    if (text.length > longest) throw refuse("Bad Request: message is too long")
    if (entities.some(({ offset, length }) => length < 1 || offset + length > text.length))
      throw refuse("Bad Request: wrong entity")
    return text
  }
  const send = (args, content: object, file?: object) =>
    post(BOT, content, {
      args,
      file,
      replyTo: state.posts.has(args.reply_parameters?.message_id) ? args.reply_parameters.message_id : undefined,
    })
  const known = ({ message_id }, verb: string) =>
    state.posts.get(message_id) ?? Promise.reject(refuse(`Bad Request: message to ${verb} not found`))
  const edit = async (args, key: string, longest: number) => {
    const { message } = await known(args, "edit")
    if (!(key in message)) throw refuse(`Bad Request: there is no ${key} in the message to edit`)
    if (message[key] === args[key]) throw refuse("Bad Request: message is not modified")
    return Object.assign(message, { [key]: words(args[key], args.entities ?? args.caption_entities, longest) })
  }
  const member = { status: "member", user: BOT }

  const methods = {
    getMe: () => ({ ...BOT, can_read_all_group_messages: !state.privacy }),
    getWebhookInfo: () => ({ url: "", has_custom_certificate: false, pending_update_count: 0 }),
    getChatMember: () => member,
    getUpdates: async ({ offset = 0, timeout = 0 }) => {
      state.updates = state.updates.filter(({ update_id }) => update_id >= offset)
      if (state.updates.length === 0) await bell.wait(timeout * 1000)
      return state.updates.slice(0, 100)
    },
    getFile: ({ file_id }) => ({ file_id, file_unique_id: file_id, file_path: `documents/${file_id}` }),
    sendMessage: (args) =>
      args.text.trim()
        ? send(args, { text: words(args.text, args.entities, 4096) })
        : Promise.reject(refuse("Bad Request: message text is empty")),
    sendDocument: (args) => send(args, { caption: words(args.caption, args.caption_entities, 1024) }, args.document),
    sendPhoto: (args) => send(args, { caption: words(args.caption, args.caption_entities, 1024) }, args.photo),
    sendChatAction: () => true,
    editMessageText: (args) => edit(args, "text", 4096),
    editMessageCaption: (args) => edit(args, "caption", 1024),
    deleteMessage: async (args) => (await known(args, "delete"), state.posts.delete(args.message_id)),
    setMessageReaction: async (args) => {
      const reactions = args.reaction.map(({ emoji }) => emoji)
      if (reactions.length > 1 || !reactions.every((emoji) => REACTIONS.includes(emoji)))
        throw refuse("Bad Request: REACTION_INVALID")
      return Boolean(Object.assign(await known(args, "react"), { reactions }))
    },
  }

  const argsOf = ({ body = {}, headers }: Call) =>
    headers["content-type"]?.includes("form")
      ? Object.fromEntries(
          Object.entries(body).map(([key, value]) => [
            key,
            /entities|parameters|thread/.test(key) ? JSON.parse(value as string) : value,
          ]),
        )
      : body
  const server = await serveFake(
    async (call) => {
      if (call.path.startsWith(`/file/bot${TOKEN}/`))
        return new Reply(200, state.files.get(call.path.split("/").at(-1)!))
      const [[, bot, method], args] = [call.path.split("/"), argsOf(call)]
      if (bot !== `bot${TOKEN}`) throw refuse("Unauthorized", 401)
      if (Number(args.chat_id) === state.movedFrom)
        throw refuse("Bad Request: group chat was upgraded to a supergroup chat", 400, {
          migrate_to_chat_id: state.chat.id,
        })
      if ("chat_id" in args && Number(args.chat_id) !== state.chat.id) throw refuse("Bad Request: chat not found")
      return { ok: true, result: await methods[method](args) }
    },
    (call, answer) => checkTelegram(call.path.split("/")[2], argsOf(call), (answer as { result: unknown }).result),
  )

  const peer = {
    say: (text, replyTo) => receive({ text, reply_to_message: replyTo && state.posts.get(numberOf(replyTo)).message }),
    edit: (id, text) =>
      update({ edited_message: Object.assign(state.posts.get(numberOf(id)).message, { text, edit_date: now() }) }),
    react: (id, emoji, removed) => {
      const [some, none] = [[{ type: "emoji", emoji }], []]
      update({
        message_reaction: {
          chat: state.chat,
          message_id: numberOf(id),
          user: TINA,
          date: now(),
          old_reaction: removed ? some : none,
          new_reaction: removed ? none : some,
        },
      })
    },
    upload: (name, bytes, caption) => {
      const file_id = `file${state.files.size}`
      state.files.set(file_id, bytes)
      return receive({
        caption,
        document: { file_id, file_unique_id: file_id, file_name: name, file_size: bytes.length },
      })
    },
    sees: () =>
      [...state.posts.values()]
        .filter(({ message }) => message.from === BOT)
        .map(({ message, replyTo, reactions, file }) => {
          const text: string = message.text ?? message.caption
          return {
            id: idOf(message.message_id),
            text,
            replyTo: idOf(replyTo),
            reactions,
            file,
            notifies: /(?<![\w/])@\w{3}/.test(text),
          }
        }),
  } satisfies Peer

  /** With `told`, the service message that announces it comes too. */
  const upgrade = (id: number, told = false) => {
    Object.assign(state, {
      movedFrom: state.chat.id,
      chat: { ...state.chat, id, type: "supergroup" },
      posts: new Map(),
    })
    lastMessage = 0
    if (told) receive({ migrate_from_chat_id: state.movedFrom })
  }
  return {
    ...server,
    state,
    peer,
    receive,
    update,
    upgrade,
    source: "-42",
    options: { token: TOKEN, "api-url": server.url, "send-delay": 0 },
  }
}
