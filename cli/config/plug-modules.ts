import { PlugError } from "../../core/host/errors.ts"
import type { Plug } from "../../core/host/plug.ts"
import { loaded, type Module } from "./module.ts"
import { NoConfig } from "./schema.ts"

/** Holds the place of a plug that cannot run, so that its channels are still known. */
export const standIn = (network: string, why: string): Plug => ({
  network,
  connect: () => PlugError.blocked(why, { after: Infinity }),
})

const plug = (name: string, summary: string, rest: Omit<Module, "kind" | "name" | "summary">): Module => ({
  kind: "plug",
  name,
  summary,
  ...rest,
})
const HANGOUTS = "Google closed Hangouts in 2022, so this plug is left out and the rest runs"

export const PLUGS: ReadonlyArray<Module> = [
  plug("irc", "An IRC network, or Twitch chat.", {
    classes: ["IRCPlug"],
    load: async () => {
      const { irc } = await import("../../adapters/networks/irc/plug.ts")
      const { IrcConfig } = await import("../../adapters/networks/irc/config.ts")
      return loaded(IrcConfig, (options) => irc(options), {
        review: ({ server, sasl }, { mustExist, report }) => {
          for (const key of ["ca", "cert", "key"] as const) mustExist(server[key], ["server", key])
          if (sasl?.mechanism === "external" && !server.cert)
            report(["sasl", "mechanism"], "external needs `server.cert`")
        },
      })
    },
  }),
  //NETWORKS
  plug("terminal", "Standard input and output, for people or programs.", {
    dangerous: true,
    load: async () => {
      const { terminal } = await import("../../adapters/networks/terminal/plug.ts")
      return loaded((await import("../../adapters/networks/terminal/config.ts")).TerminalConfig, (options) =>
        terminal(options),
      )
    },
  }),
  plug("dummy", "Posts a numbered message every ten seconds, and echoes what it is sent.", {
    classes: ["DummyPlug"],
    load: async () => loaded(NoConfig, (await import("../../adapters/networks/dummy/index.ts")).dummy),
  }),
  plug("hangouts", HANGOUTS, {
    classes: ["HangoutsPlug"],
    gone: HANGOUTS,
    load: async () => ({ make: () => standIn("Hangouts", HANGOUTS) }),
  }),
]
