import * as Schema from "effect/Schema"
import { optional, required, Seconds, Secret, such, Token, WebAddress } from "../../../core/config/fields.ts"

const MTPROTO = "IMMP's, for MTProto. It is ignored."

export const TelegramConfig = Schema.Struct({
  token: required(
    such(Token, (token) => /^\d+:[\w-]+$/.test(token), "must look like 123456:ABC…, as @BotFather gives it"),
    "The bot's token.",
  ),
  stickers: optional(Schema.Boolean, "Relay a sticker as a picture. Otherwise only its emoji is named.", true),
  "send-delay": optional(
    Seconds,
    "Seconds between messages in a chat, or 0 for no pacing. By default Telegram's limits.",
  ),
  "api-url": optional(WebAddress, "The Bot API server.", "https://api.telegram.org"),
  "api-id": optional(Schema.String, MTPROTO),
  "api-hash": optional(Secret, MTPROTO),
  "client-updates": optional(Schema.Boolean, MTPROTO),
  session: optional(Secret, MTPROTO),
})

/** The options of `telegram`, which are its keys in a config file. */
export type TelegramOptions = typeof TelegramConfig.Type
