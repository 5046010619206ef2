import * as Schema from "effect/Schema"
import { optional, required, Seconds, Token, WebAddress } from "../../../core/config/fields.ts"

export const SlackConfig = Schema.Struct({
  token: required(Token, "The bot token, `xoxb-…`."),
  "app-token": required(Token, "The app-level token for Socket Mode, `xapp-…`."),
  "fallback-image": optional(WebAddress, "The picture for authors who have none."),
  "thread-broadcast": optional(Schema.Boolean, "Show replies in the channel as well as in their thread.", false),
  "real-names": optional(Schema.Boolean, "Name people by their full names, and not their display names.", true),
  "send-delay": optional(
    Seconds,
    "Seconds between messages in a channel, or 0 for no pacing. By default Slack's limit.",
  ),
  "api-url": optional(WebAddress, "The Web API. It names the socket itself.", "https://slack.com/api"),
})

/** The options of `slack`, which are its keys in a config file. */
export type SlackOptions = typeof SlackConfig.Type
