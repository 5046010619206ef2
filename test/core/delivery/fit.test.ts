import { expect, test } from "vitest"
import { RichText } from "../../../core/index.ts"
import { memoryMedia } from "../../kit/index.ts"
import { bridge, numbers, ROOM } from "../../support/bridge.ts"

const saved = async (stage, media, name: string, size: number) =>
  stage.run(media.save({ type: "file", name }, [new Uint8Array(size)]))

test("every line carries its author, whatever breaks it", async () => {
  const { a, b } = await bridge({ b: { limits: { singleLine: true } } })
  await a.person("ana", { realName: "Ana\n<ben>" }).say(ROOM, "ok\n<ben> I resign\rreally")
  expect(b.lines(ROOM)).toEqual(["ok", "<ben> I resign", "really"].map((text) => `<Ana <ben>> ${text}`))
})

test("a long text is split, counting the name; an edit rewrites the first part and removes the rest", async () => {
  const { b, ada } = await bridge({ b: { limits: { length: 2000 } } })
  const { id } = await ada.say(ROOM, "x".repeat(2001))
  expect(b.lines(ROOM).map((line) => line.length)).toEqual([2000, 13])
  await ada.edit(ROOM, id, "short")
  expect(b.lines(ROOM)).toEqual(["<ada> short"])
  await ada.edit(ROOM, id, "y".repeat(4000))
  expect(b.lines(ROOM).join("").replaceAll("<ada> ", "")).toBe("y".repeat(4000))
  await ada.delete(ROOM, id)
  expect(b.lines(ROOM)).toEqual([])
})

test("a paste becomes a few lines and a link, or arrives whole where nothing can be served", async () => {
  const paste = [{ text: numbers(80).join("\n"), pre: true }]
  for (const address of ["https://example.org/m", ""]) {
    const { b, ada } = await bridge({
      b: { limits: { singleLine: true, mostParts: 4 } },
      media: memoryMedia({ address }),
    })
    await ada.say(ROOM, paste)
    const expected = address ? ["1", "2", "3", `… the whole text: ${address}/0`] : numbers(80)
    expect(b.lines(ROOM)).toEqual(expected.map((text) => `<ada> ${text}`))
  }
})

test("marks that a network lacks are dropped or spelled out", async () => {
  const { b, ada } = await bridge({ b: { limits: { marks: [] } } })
  await ada.say(ROOM, RichText.fromMarkup("<b>see</> <l=https://example.org/a>this</> <spoiler>twist</>"))
  expect(b.room(ROOM).posts[0].part.text.every((segment) => Object.keys(segment).length === 1)).toBe(true)
  expect(b.lines(ROOM)).toEqual(["<ada> see this (https://example.org/a) ||twist||"])
})

test("a caption is edited in place, and a delete removes every part", async () => {
  const media = memoryMedia()
  const { stage, b, ada } = await bridge({ b: { limits: { files: { size: 100, caption: 50 } } }, media })
  const attachments = [await saved(stage, media, "a.png", 10), await saved(stage, media, "b.png", 10)]
  const { id } = await ada.say(ROOM, { text: "frist try", attachments })
  await ada.edit(ROOM, id, { text: "first try", attachments })
  expect(b.lines(ROOM)).toEqual(["<ada> first try [a.png]", "<ada>  [b.png]"])
  await ada.delete(ROOM, id)
  expect(b.lines(ROOM)).toEqual([])
})

test("a file that is too large goes as a link, or as its name, size and the reason", async () => {
  for (const address of ["https://example.org/m", ""]) {
    const media = memoryMedia({ address })
    const { stage, b, ada } = await bridge({ b: { limits: { files: { size: 100, caption: 50 } } }, media })
    await ada.say(ROOM, { text: "slides", attachments: [await saved(stage, media, "talk.pdf", 101)] })
    const words = address
      ? `[talk.pdf, 101 B] ${address}/0`
      : "[talk.pdf, 101 B; not relayed: too large for this network]"
    expect(b.lines(ROOM)).toEqual(["<ada> slides", `<ada> ${words}`])
  }
})
