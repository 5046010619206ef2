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

/** What decides whether a channel is in a group. */
export interface ChannelFacts {
  readonly plug: string
  /** Every name by which the config knows the channel. */
  readonly names: ReadonlyArray<string>
  readonly isPrivate: boolean
}

export const groupHas = (group: Group, { plug, names, isPrivate }: ChannelFacts): boolean => {
  if (group.exclude?.some((name) => names.includes(name))) return false
  return Boolean(
    group.anywhere?.includes(plug) ||
    group.channels?.some((name) => names.includes(name)) ||
    (names.length > 0 && group.named?.includes(plug)) ||
    (isPrivate ? group.private : group.shared)?.includes(plug),
  )
}
