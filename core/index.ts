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
export type { Log } from "./host/log.ts"
export type { LogLine } from "./host/logger.ts"
export type { Outcome } from "./host/outcome.ts"
export type { Abilities, Connection, Part, Plug, PlugContext, RoomSettings, Target } from "./host/plug.ts"
export type { HostStatus } from "./host/status.ts"

export type { Media } from "./store/media.ts"
export { memoryStore } from "./store/memory.ts"
export type { Records } from "./store/records.ts"
export type { Letter } from "./delivery/letter.ts"
export { type Store, StoreError } from "./store/store.ts"

export { sync } from "./sync/sync.ts"
export { forward } from "./sync/forward.ts"
export type { ForwardOptions, SyncOptions } from "./sync/config.ts"

export { BadUsage, parseArguments, type Parser } from "./command/arguments.ts"
export { type Call, type Command, command, type CommandOptions, type Commands } from "./command/command.ts"
export type { CommandsOptions } from "./command/config.ts"
export { commands } from "./command/hook.ts"
export type { TemplateFunction } from "./template/functions.ts"

export type { AccessReport } from "./access/check.ts"
export type { AccessOptions } from "./access/config.ts"
export { access } from "./access/hook.ts"
export type { Predicate, Ruling } from "./access/predicate.ts"

export type { LocalIdentitiesOptions, WhoIsOptions } from "./identity/config.ts"
export type { Identity, IdentityProvider } from "./identity/identity.ts"
export { localIdentities } from "./identity/local.ts"
export { whoIs } from "./identity/who-is.ts"

export { autoRespond } from "./hooks/auto-respond.ts"
export type {
  AutoRespondOptions,
  DiscordRolesOptions,
  LocksOptions,
  MentionsOptions,
  OperatorOptions,
  SubscriptionsOptions,
  TextCommandsOptions,
} from "./hooks/config.ts"
export { discordRoles } from "./hooks/discord-roles.ts"
export { locks } from "./hooks/locks.ts"
export { mentions } from "./hooks/mentions.ts"
export { notes } from "./hooks/notes.ts"
export { operator } from "./hooks/operator.ts"
export { subscriptions } from "./hooks/subscriptions.ts"
export { textCommands } from "./hooks/text-commands.ts"
