import { describe, expect, test } from "vitest"
import { autoRespond, mentions, notes, operator, PlugError, RichText, subscriptions } from "../../../core/index.ts"
import { bridge, ROOM } from "../../support/bridge.ts"

const withHook = (hook, layout = {}) =>
  bridge({ groups: { all: { shared: ["a", "b", "c"] } }, hooks: { hook }, commands: {}, ...layout })

describe("notes", () => {
  test("are numbered, keep their marks, and last through a restart", async () => {
    const { ada, a, stage } = await withHook(notes())
    for (const text of ["one", "two", "three"]) await ada.say(ROOM, `!note-add ${text}`)
    await ada.say(ROOM, RichText.fromMarkup("!note-edit 3 <b>bold</> words"))
    expect(await ada.ask(ROOM, "!note-remove 1 9")).toContain("Nothing was removed")
    expect(await ada.ask(ROOM, "!note-remove 1 2")).toBe("Removed 2 notes.")
    await stage.restart()
    await ada.say(ROOM, "!note-show 1")
    expect(RichText.toMarkup(a.room(ROOM).posts.at(-1)!.part.text)).toBe("1. <b>bold</> words")
    expect([await ada.ask(ROOM, "!note-list BOLD"), ada.inbox]).toEqual(["", ["Notes in #room:\n1. bold words"]])
    expect(await ada.ask(ROOM, "!note-show x")).toContain("Usage")
    expect(await ada.ask(ROOM, `!note-add ${"x".repeat(5000)}`)).toContain("at most 4000")
  })

  test("follow a channel that moves", async () => {
    const { ada, stage } = await withHook(notes())
    await ada.say("#old", "!note-add old")
    await ada.say("#new", "!note-add new")
    expect(await stage.run(stage.host.migrate("a/#old", "a/#new"))).toEqual(["hook"])
    expect(await ada.ask("#new", "!note-show 2")).toBe("2. old")
  })
})

describe("mentions", () => {
  const alerted = async (options, text: string, where = ROOM) => {
    const { ada, b } = await withHook(mentions({ groups: ["all"], ...options }))
    const people = [b.person("sam", { realName: "Sam Stone" }), b.person("sue", { realName: "Sam Sue" })]
    for (const person of people) await person.join(ROOM)
    await ada.say(where, text)
    return people.filter(({ inbox }) => inbox.length > 0).map(({ id }) => id)
  }
  test.each([
    [{}, "@SAM, look", ["sam"]],
    [{}, "@sample is ready, mail@sam", []],
    [{}, "@SamStone", []],
    [{ "real-names": true }, "@SamStone", ["sam"]],
    [{ "real-names": true }, "@samst", ["sam"]],
    [{ "real-names": true }, "@sams", []],
    [{ "real-names": true, ambiguous: true }, "@sams", ["sam", "sue"]],
  ])("%j: %s alerts %j", async (options, text, wanted) => expect(await alerted(options, text)).toEqual(wanted))

  test("alert neither the author nor from a private channel, and one match becomes a mention", async () => {
    expect(await alerted({ plugs: ["a"] }, "@sam", "@ada")).toEqual([])
    const { ada, ben, b } = await withHook(mentions({ groups: ["all"] }))
    await ben.join(ROOM)
    await ada.say(ROOM, "@ada and @ben")
    expect([ada.inbox, ben.inbox]).toEqual([[], ["ada mentioned you in #room: @ada and @ben"]])
    expect(b.room(ROOM).posts.at(-1)!.part.text.at(-1)).toMatchObject({ text: "@ben", mention: { id: "ben" } })
  })
})

test("a subscription alerts a member once, until it is excluded, and the exclusion follows a move", async () => {
  const { ada, ben, cy, stage } = await withHook(subscriptions({ groups: ["all"] }))
  for (const person of [ben, cy]) for (const text of ["Tea, time!", "cake"]) await person.whisper(`!sub-add ${text}`)
  await stage.restart()
  await ben.join(ROOM)
  const alerts = () => [ben, cy].map(({ inbox }) => inbox.filter((line) => line.includes(" said ")).length)
  await ada.say(ROOM, "TEA TIME, with cake")
  await ben.say(ROOM, "cake")
  expect(alerts()).toEqual([1, 0])
  expect(await ben.ask(ROOM, "!sub-exclude cake")).toContain("now excluded")
  await ben.whisper("!sub-remove tea time")
  expect(await stage.run(stage.host.migrate("b/#room", "b/#new"))).toEqual(["hook"])
  expect([await ben.whisper("!sub-list"), await ben.ask("#new", "!sub-exclude cake")]).toEqual([
    "Your subscriptions: cake",
    "That is no longer excluded here.",
  ])
})

describe("the auto-responder", () => {
  const hook = autoRespond({
    groups: ["all"],
    responses: { "^i am (\\w+) of (\\w+)": "I am {1} of {0}", ping: "ping" },
  })

  test("fills in groups, answers once in a bridge, and never answers itself or a bot", async () => {
    const { ada, b } = await withHook(hook)
    expect(await ada.ask(ROOM, "I AM Zoë of Bath")).toBe("I am Bath of Zoë")
    expect(await ada.ask(ROOM, { text: "ping", automated: true })).toBe("")
    await ada.say(ROOM, "ping")
    expect(b.lines(ROOM).slice(2)).toEqual(["<ada> ping", "<ada> ping", "ping"])
  })

  test("keeps changes from chat, and a pathological pattern stalls nothing", async () => {
    const { ada, stage } = await withHook(hook)
    await ada.say(ROOM, `!ar-add '^(a+)+$' 'all {}'`)
    await ada.say(ROOM, "!ar-remove ping")
    expect(await ada.ask(ROOM, String.raw`!ar-add '(a)\1' x`)).toContain("will not do")
    expect(await ada.ask(ROOM, "!ar-add '(x{90}){90}' x")).toMatch(/will not do|too complex/)
    await stage.restart()
    expect([
      await ada.ask(ROOM, `${"a".repeat(900)}!`),
      await ada.ask(ROOM, "aa"),
      await ada.ask(ROOM, "ping"),
    ]).toEqual(["", "all aa", ""])
  })
})

test("the operator's channel is told once of a blocked channel, its recovery and dead letters", async () => {
  const { ada, a, b, c, stage } = await withHook(operator({ channel: "a/#ops", after: 10 }))
  b.fault = () => PlugError.blocked("muted")
  c.fault = () => PlugError.refused("never")
  await ada.say(ROOM, "hello")
  await stage.advance(60_000)
  b.fault = undefined
  await stage.advance(120_000)
  expect(a.lines("#ops")).toEqual([
    "1 undelivered to c/#room, kept as dead letters: never",
    "b/#room is blocked, with 1 queued: muted",
    "b/#room works again.",
  ])
})
