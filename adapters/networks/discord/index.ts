// The package `partyline/discord`.

export type { DiscordOptions } from "./config.ts"
export { discord } from "./plug.ts"
