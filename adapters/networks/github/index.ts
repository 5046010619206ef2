// The package `partyline/github`.

export type { GitHubOptions } from "./config.ts"
export { github } from "./plug.ts"
