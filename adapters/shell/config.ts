import * as Schema from "effect/Schema"
import { optional, Port, Token, Trimmed } from "../../core/config/fields.ts"

export const ShellConfig = Schema.Struct({
  bind: optional(
    Schema.Union([Port, Trimmed]),
    "A socket's path, or a port on loopback. Without it the prompt is on the terminal.",
  ),
  token: optional(Token, "What a port asks for. By default one is made, in `shell-token` in the data folder."),
  buffer: optional(
    Schema.Int.check(Schema.isGreaterThanOrEqualTo(0)),
    "How many messages `shell.buffer` keeps. 0 keeps up to 100,000.",
  ),
  all: optional(Schema.Boolean, "Let the host's own messages count as the latest too.", false),
  console: optional(Schema.String, "IMMP's choice of prompt. It is ignored."),
})

export type ShellOptions = typeof ShellConfig.Type

/** A port may be written in quotes. */
export const portOf = (bind: string | number): number | undefined =>
  /^\d+$/.test(String(bind)) ? Number(bind) : undefined
