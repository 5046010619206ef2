// The package `partyline/web`.

export type { WebOptions } from "./config.ts"
export { web } from "./hook.ts"
export { diskMedia, type DiskMediaOptions } from "./media.ts"
export { type Web, WEB, type WebHandler } from "./mount.ts"
