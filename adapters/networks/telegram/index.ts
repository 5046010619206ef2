// The package `partyline/telegram`.

export type { TelegramOptions } from "./config.ts"
export { telegram } from "./plug.ts"
