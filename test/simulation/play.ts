import * as Effect from "effect/Effect"
import { forward, memoryStore, PlugError, type Store, StoreError, sync } from "../../core/index.ts"
import { fakeNetwork, testHost } from "../kit/index.ts"
import { type Spoken, wordsOf } from "./model.ts"
import type { Plan } from "./plan.ts"

const FAULTS = {
  unconfirmed: "unconfirmed",
  limited: PlugError.retry("too fast", { after: 3000 }),
  blocked: PlugError.blocked("muted"),
  slow: 1500,
} as const

/** Plays a plan on a real host, mends everything, and lets it come to rest. */
export const play = async (plan: Plan) => {
  const networks = Object.fromEntries(
    Object.entries(plan.networks).map(([name, options]) => [name, fakeNetwork(options)]),
  )
  const spoken: Array<Spoken> = []
  /** By network: how many parts it may have taken without the host's knowing. */
  const doubts = { a: 0, b: 0, c: 0 }
  let mishap: { after: number; applied: boolean; fatal: boolean } | undefined
  let isDead = false

  const crash = () => {
    stage.crash()
    isDead = true
    for (const name in doubts) doubts[name] += plan.networks[name].limits.window ?? 1
  }
  const inner = memoryStore()
  const commit: Store["commit"] = (changes) =>
    Effect.suspend(() => {
      if (!mishap || mishap.after-- > 0) return inner.commit(changes)
      const { applied, fatal } = mishap
      mishap = undefined
      if (applied) Effect.runSync(inner.commit(changes))
      return fatal ? (crash(), Effect.never) : Effect.fail(new StoreError({ message: "the disk is full" }))
    })
  const hooks = [
    ...plan.syncs.map((rooms) => sync({ channels: { rooms } })),
    ...plan.forwards.map(([from, to]) => forward({ channels: { [from]: [to] } })),
  ]
  const stage = await testHost({
    plugs: networks,
    hooks: Object.fromEntries(hooks.map((hook, index) => [`hook${index}`, hook])),
    store: { ...inner, commit },
    patience: 0,
  })
  /** People act without waiting for the host, so that their actions pile up and overlap with faults. */
  const hurry = () => Object.values(networks).forEach((network) => (network.settle = () => Promise.resolve()))
  const revive = async () => {
    ;[mishap, isDead] = [undefined, false]
    await stage.start()
    hurry()
  }
  const personIn = (room: string, who = "ada") => [networks[room[0]].person(who), room.slice(2)] as const
  const picked = (index: number, among = spoken) => among.filter(({ deleted }) => !deleted).at(-1 - (index % 4))

  hurry()
  for (const step of plan.steps) {
    const target = "pick" in step ? picked(step.pick) : undefined
    if (step.kind === "say") {
      const parent =
        step.replyTo === null
          ? undefined
          : picked(
              step.replyTo,
              spoken.filter(({ room }) => room === step.room),
            )
      const message: Spoken = {
        number: spoken.length,
        id: "",
        room: step.room,
        parent,
        versions: [step.words],
        fans: new Set(),
      }
      const [person, source] = personIn(step.room)
      message.id = (
        await person.say(source, { text: wordsOf(message).join(" "), replyTo: parent && { id: parent.id } })
      ).id
      spoken.push(message)
    } else if (target) {
      const [person, source] = personIn(target.room, step.kind === "react" ? step.who : "ada")
      if (step.kind === "edit")
        await (target.versions.push(step.words), person.edit(source, target.id, wordsOf(target).join(" ")))
      if (step.kind === "delete") await ((target.deleted = true), person.delete(source, target.id))
      if (step.kind === "react") {
        target.fans[step.removed ? "delete" : "add"](step.who)
        await person.react(source, target.id, "👍", step.removed)
      }
    } else if (step.kind === "wait") await stage.advance(step.millis)
    else if (step.kind === "link") networks[step.network][step.up ? "up" : "down"]()
    else if (step.kind === "store") mishap = { ...step }
    else if (step.kind === "fault") {
      let { after } = step
      networks[step.network].fault = () => (after-- === 0 ? FAULTS[step.fault] : undefined)
      if (step.fault === "unconfirmed") doubts[step.network]++
    } else if (step.kind === "restart" && !isDead) {
      mishap = undefined
      if (step.clean) await stage.stop()
      else crash()
      isDead = true
    }
    if (isDead) await revive()
  }

  mishap = undefined
  for (const network of Object.values(networks)) Object.assign(network, { fault: undefined }).up()
  await stage.advance(300_000)
  const dead = await stage.run(stage.host.deadLetters())
  return { networks, spoken, doubts, dead, status: stage.host.status(), log: stage.log }
}
