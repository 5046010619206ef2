import * as Effect from "effect/Effect"
import { readdirSync, utimesSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { diskMedia, WEB, web } from "../../../adapters/web/index.ts"
import { fakeNetwork } from "../../kit/index.ts"
import { beside } from "../../support/host.ts"
import { folder, freePort, LOOPBACK, until } from "../../support/world.ts"

const setUp = async (options = {}, limits = {}) => {
  const [port, dir, chat] = [await freePort(), folder(), fakeNetwork()]
  const [url, media] = [`http://${LOOPBACK}:${port}`, diskMedia({ folder: dir, ...limits })]
  const echo = ({ resource }) => ({
    start: () => resource(WEB).mount("/echo", async (it) => new Response(await it.text()), 10),
  })
  const running = await beside(chat, "#room", { media, hooks: { web: web({ port, url, ...options }), echo } })
  await until("the hooks run", () => running.status().hooks.every(({ state }) => state === "running"))
  const save = (name: string, ...chunks: Array<string>) =>
    Effect.runPromise(
      media.save(
        { type: "file", name },
        (async function* () {
          for (const it of chunks) yield Buffer.from(it, "latin1")
        })(),
      ),
    )
  return { ...running, chat, url, dir, media, save }
}

test("a browser is let show a picture, and runs nothing", async () => {
  const { save, media, url } = await setUp()
  const get = async (name: string, content: string) => fetch(media.link(await save(name, content))!)
  const page = await get('../"x\r\n.html', "<script>alert(1)</script>")
  expect(Object.fromEntries(page.headers)).toMatchObject({
    "content-type": "application/octet-stream",
    "content-disposition": expect.stringMatching(/^attachment; filename="[\w.-]+"$/),
    "content-security-policy": expect.stringContaining("sandbox"),
    "x-content-type-options": "nosniff",
  })
  expect((await get("a.png", "<svg onload=alert(1)>")).headers.get("content-type")).toBe("application/octet-stream")
  expect((await get("a", "\x89PNG\r\n")).headers.get("content-type")).toBe("image/png")
  const paste = await fetch((await Effect.runPromise(media.paste("<b>ж")))!)
  expect([paste.headers.get("content-type"), await paste.text()]).toEqual(["text/plain; charset=utf-8", "<b>ж"])
  for (const path of ["", "/", "/..%2f..%2fetc%2fpasswd", `/${"0".repeat(32)}/a`])
    expect((await fetch(`${url}/media${path}`)).status).toBe(404)
})

test("files are held to a size, a quota and an age", async () => {
  const { save, media, dir } = await setUp({}, { largest: 30_000, quota: 50_000, keep: 100, "max-age": 10 })
  const chunk = "x".repeat(20_000)
  expect((await save("big", chunk, chunk)).problem).toBe("it is over the limit of 30 kB")
  const [first] = [await save("1", chunk), await save("2", chunk)]
  expect((await save("3", chunk)).problem).toContain("full")
  const [link, longAgo] = [media.link(first)!, Date.now() / 1000 - 200]
  utimesSync(join(dir, first.media!), longAgo, longAgo)
  expect((await fetch(link)).status).toBe(404)
  expect([(await save("3", chunk)).problem, readdirSync(dir).length]).toEqual([undefined, 2])
})

test("a body past its limit is refused", async () => {
  const { url } = await setUp()
  const post = (body: string) => fetch(`${url}/echo`, { method: "POST", body })
  expect([await (await post("short")).text(), (await post("x".repeat(2e6))).status]).toEqual(["short", 413])
})

test("health and metrics show an outage, and metrics need their token", async () => {
  const { url, chat, ada } = await setUp({ "metrics-token": "sesame" })
  const metrics = (token: string) => fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } })
  expect([(await fetch(`${url}/healthz`)).status, (await metrics("wrong")).status]).toEqual([200, 401])
  chat.down()
  await ada.say("#far", "hello")
  await until("it is queued", async () =>
    (await (await metrics("sesame")).text()).includes('partyline_channel_queued{channel="it/#room"} 1\n'),
  )
  expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ status: "degraded" })
})
