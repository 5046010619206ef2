// The package `partyline/testing`.

export { conformance } from "./conformance.ts"
export type { Peer, Seen, Trial } from "./peer.ts"
export { memoryMedia } from "./media.ts"
export { type FakeNetwork, fakeNetwork, type FakeOptions, type Fault } from "./network.ts"
export type { Person, Said } from "./person.ts"
export type { Post, Room } from "./rooms.ts"
export { type TestHost, testHost, type TestHostOptions } from "./test-host.ts"
