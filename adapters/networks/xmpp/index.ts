// The package `partyline/xmpp`.

export type { XmppOptions } from "./config.ts"
export { xmpp } from "./plug.ts"
