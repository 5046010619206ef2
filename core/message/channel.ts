/** A room of a plug. `source` is the network's own id for it, such as `#garden`. */
export interface Channel {
  readonly plug: string
  readonly source: string
}

/** `plug/source`: how a channel is written in config, logs and storage. A plug's name has no slash. */
export const channelKey = (channel: Channel): string => `${channel.plug}/${channel.source}`

export const parseChannelKey = (key: string): Channel | undefined => {
  const slash = key.indexOf("/")
  return slash > 0 && slash < key.length - 1 ? { plug: key.slice(0, slash), source: key.slice(slash + 1) } : undefined
}

export const sameChannel = (a: Channel, b: Channel): boolean => a.plug === b.plug && a.source === b.source

/** Rewrites keys that start with one plug's name to start with another's. */
export const underPlug =
  (from: string, to: string) =>
  (key: string): string =>
    key.startsWith(`${from}/`) ? to + key.slice(from.length) : key
