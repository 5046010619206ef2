// The package `partyline`. What is exported here stays for ever.

export { RichText } from "./text/index.ts"
export type { Mark, Mention, Segment, Style, Text } from "./text/rich-text.ts"

export type { Channel } from "./message/channel.ts"
export type {
  DeleteEvent,
  EditEvent,
  Event,
  JoinEvent,
  LeaveEvent,
  MessageEvent,
  ReactionEvent,
  RenameEvent,
  TypingEvent,
} from "./message/event.ts"
export type { Group } from "./message/group.ts"
export type {
  Attachment,
  Content,
  FileAttachment,
  ForwardAttachment,
  LocationAttachment,
  Message,
  Receipt,
  Reference,
} from "./message/message.ts"
export { displayName, type User } from "./message/user.ts"

export { type Running, start, type StartOptions } from "./host/start.ts"
export { makeHost, openHost, Partyline } from "./host/make-host.ts"
export { HostError, PlugError, Undelivered, Unsupported } from "./host/errors.ts"
export type { Bridge, Hook, HookContext, HookSetup, Hop, Outgoing } from "./host/hook.ts"
export type { DeliveryOptions, Host, HostOptions, MessageId, Queued, SyncRef } from "./host/host.ts"
export type { Limits, Pace } from "./host/limits.ts"
export type { LogLine } from "./host/logger.ts"
export type { Outcome } from "./host/outcome.ts"
export type { Abilities, Connection, Part, Plug, PlugContext, RoomSettings, Target } from "./host/plug.ts"
export type { HostStatus } from "./host/status.ts"

export { memoryStore } from "./store/memory.ts"
export type { Records } from "./store/records.ts"
export { type DeadLetter, type Store, StoreError } from "./store/store.ts"

export { sync } from "./sync/sync.ts"
export { forward } from "./sync/forward.ts"
export type { ForwardOptions, SyncOptions } from "./sync/config.ts"
