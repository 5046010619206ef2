import * as Schema from "effect/Schema"
import { optional, Trimmed } from "../../../core/config/fields.ts"

export const TerminalConfig = Schema.Struct({
  format: optional(
    Schema.Literals(["text", "json"]),
    "`text` is for people, and `json` is JSON Lines for programs.",
    "text",
  ),
  channel: optional(Trimmed, "The channel to start in. By default the first that the config names, or `general`."),
  user: optional(Trimmed, "Who is speaking at first.", "you"),
  confirm: optional(
    Schema.Boolean,
    "With `json`: a message counts as delivered only once the program answers `sent`.",
    false,
  ),
  exit: optional(Schema.Boolean, "Stop the host when the input ends.", true),
})

/** The options of `terminal`, which are its keys in a config file. */
export type TerminalOptions = typeof TerminalConfig.Type
