// The package `partyline/irc`.

export type { IrcOptions } from "./config.ts"
export { irc } from "./plug.ts"
