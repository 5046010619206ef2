import * as Schema from "effect/Schema"
import { optional, Port, required, Token, Trimmed } from "../../../core/config/fields.ts"

export const ApiConfig = Schema.Struct({
  port: required(Port, "The port to listen on."),
  host: optional(Trimmed, "The address to listen on.", "127.0.0.1"),
  token: optional(Token, "A bearer token that every request must have."),
  buffer: optional(
    Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 10_000 })),
    "How many messages wait for a poll. More wait in the queue.",
    100,
  ),
})

export type ApiOptions = typeof ApiConfig.Type
