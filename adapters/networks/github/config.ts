import * as Schema from "effect/Schema"
import { optional, Secret, Trimmed } from "../../../core/config/fields.ts"

export const GitHubConfig = Schema.Struct({
  route: optional(Trimmed, "Where on the web hook's server GitHub is to post.", "/github"),
  secret: optional(Secret, "The webhook's secret. Without it, anyone who finds the address can post."),
})

/** The options of `github`, which are its keys in a config file. */
export type GitHubOptions = typeof GitHubConfig.Type
