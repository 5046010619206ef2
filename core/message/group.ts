/** A set of channels. `channels` and `exclude` name channels; the other lists name plugs. */
export interface Group {
  readonly channels?: ReadonlyArray<string>
  /** Wins over every other list. */
  readonly exclude?: ReadonlyArray<string>
  readonly anywhere?: ReadonlyArray<string>
  /** The plugs' channels that the config names. */
  readonly named?: ReadonlyArray<string>
  readonly private?: ReadonlyArray<string>
  readonly shared?: ReadonlyArray<string>
}

/** A group whose channels are given by their keys. */
export interface ResolvedGroup extends Omit<Group, "channels" | "exclude"> {
  readonly channels: ReadonlySet<string>
  readonly exclude: ReadonlySet<string>
}

/** What decides whether a channel is in a group. */
export interface ChannelFacts {
  readonly key: string
  readonly plug: string
  readonly isNamed: boolean
  readonly isPrivate: boolean
}

export const groupHas = (group: ResolvedGroup, { key, plug, isNamed, isPrivate }: ChannelFacts): boolean =>
  !group.exclude.has(key) &&
  Boolean(
    group.channels.has(key) ||
    group.anywhere?.includes(plug) ||
    (isNamed && group.named?.includes(plug)) ||
    (isPrivate ? group.private : group.shared)?.includes(plug),
  )
