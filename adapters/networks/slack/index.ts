// The package `partyline/slack`.

export type { SlackOptions } from "./config.ts"
export { slack } from "./plug.ts"
