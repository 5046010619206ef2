// The host as one service among others in an Effect application.
import * as Effect from "effect/Effect"
import { Partyline } from "partyline"
import { terminal } from "partyline/terminal"

const announce = Effect.gen(function* () {
  const host = yield* Partyline
  const { receipts } = yield* host.send("chat/general", "The build is green.")
  const parts = yield* receipts
  yield* Effect.log(`delivered in ${parts.length} part`)
})

const layer = Partyline.layer({ plugs: { chat: terminal({ exit: false }) } })

await Effect.runPromise(Effect.provide(announce, layer))
