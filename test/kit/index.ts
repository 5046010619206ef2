// The package `partyline/testing`.

export { conformance } from "./conformance.ts"
export type { Peer, Seen, Trial } from "./peer.ts"
export { memoryMedia } from "./media.ts"
