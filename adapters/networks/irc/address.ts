import type { IrcOptions } from "./config.ts"

export interface Address {
  readonly host: string
  readonly port: number
  readonly secure: boolean
}

export const addressOf = ({ host, port, ssl, url }: IrcOptions["server"]): Address => {
  const secure = ssl ?? port === undefined
  return { host: url === undefined ? host! : new URL(url).hostname, port: port ?? (secure ? 6697 : 6667), secure }
}
