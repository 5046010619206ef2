import { readFileSync, statSync } from "node:fs"
import net from "node:net"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { expect, test } from "vitest"
import { parse } from "yaml"
import { deploy, partyline } from "../support/cli.ts"
import { folder, freePort, LOOPBACK, until } from "../support/world.ts"

test("help, the version, and a wrong command or flag", async () => {
  const [help, version, command, flag] = await Promise.all(
    [["--help"], ["--version"], ["stauts"], ["run", "--wacth"]].map((args) => partyline(args)),
  )
  expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining("run CONFIG") })
  expect(version.stdout).toMatch(/^\d+\.\d+\.\d+\n$/)
  expect(command).toMatchObject({ code: 2, stderr: expect.stringContaining('"status"') })
  expect(flag).toMatchObject({ code: 2, stderr: expect.stringContaining('"--watch"') })
})

test("the demo plays itself where there is no terminal", async () =>
  expect(await partyline(["demo"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Nothing was lost") }))

test("init writes a valid config from flags or answers, and never over one", async () => {
  const [cwd, env] = [folder(), { TELEGRAM_TOKEN: "1:x" }]
  await partyline(["init", "--irc", "irc.example.org/#a", "--telegram", "-42", "--web"], { cwd })
  await partyline(["init", "asked.toml"], { cwd, input: "irc\nirc.example.org/#a\ntelegram\n-42\n\n\ny\n" })
  for (const file of ["partyline.yaml", "asked.toml"])
    expect((await partyline(["check", file], { cwd, env })).stdout).toContain("is fine: 2 plugs, 3 hooks")
  expect(await partyline(["init", "--web"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("exists"),
  })
})

const terminalBridge = (config = {}, hooks = {}) =>
  deploy({
    plugs: { t: { path: "terminal", config } },
    hooks: { sync: { path: "sync", config: { channels: { all: ["t/a", "t/b"] } } }, ...hooks },
  })

test("a person at the terminal switches channel and user, replies, edits and deletes", async () => {
  const running = terminalBridge().run()
  for (const [typed, shown] of [
    ["hello \x1b[2J", "[b] 2 <you> hello"],
    ["/join b\n/as ben\n/reply 2 hi", "[a] 4 (re 1) <ben> hi"],
    ["/edit 3 ho", "[a] 4 (edited) <ben> ho"],
    ["/delete 3", "[a] 4 (deleted)"],
  ]) {
    running.child.stdin.write(`${typed}\n`)
    await until(
      () => `${shown} is in ${running.stdout}`,
      () => running.stdout.includes(shown),
    )
  }
  running.child.stdin.end()
  expect([await running.exited, running.stdout.includes("\x1b")]).toEqual([0, false])
})

test("a program is a network by JSON Lines, and gets again what it has not confirmed", async () => {
  const { run } = terminalBridge({ format: "json", confirm: true })
  const linesOf = ({ stdout }) => stdout.split("\n").slice(0, -1).map(JSON.parse)
  const first = run(["--log-format", "json"])
  first.child.stdin.write(`nonsense\n${JSON.stringify({ channel: "a", user: "ada", markup: "<b>hi", ack: 7 })}\n`)
  await until("it answers", () => linesOf(first).length === 3)
  await first.stop("SIGKILL")
  const copy = linesOf(first).find(({ type }) => type === "message")
  expect(linesOf(first)).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ type: "error", line: 1 }),
      expect.objectContaining({ type: "ack", ack: 7 }),
    ]),
  )
  expect(copy).toMatchObject({ channel: "b", text: "hi", markup: "<b>hi</>", user: { name: "ada" } })
  expect(JSON.parse(first.stderr.split("\n")[0])).toHaveProperty("level")
  const second = run()
  await until("it is sent again", () => linesOf(second).length === 1)
  second.child.stdin.end(`${JSON.stringify({ type: "sent", key: copy.key })}\n`)
  expect([await second.exited, linesOf(second)]).toEqual([0, [copy]])
})

test("the shell's socket is its owner's, and what it changes is saved by run-write", async () => {
  const { run, cwd, file } = terminalBridge(
    {},
    {
      shell: { path: "shell", config: { bind: "shell.sock", buffer: 5 } },
      runner: { path: "runner" },
      run: {
        path: "commands",
        config: { prefix: "!", mapping: { all: { hooks: ["runner"], admins: { t: ["you"] } } } },
      },
    },
  )
  const running = run()
  running.child.stdin.write("hello\n")
  await until("it is relayed", () => running.stdout.includes("hello"))
  expect(statSync(join(cwd, "shell.sock")).mode & 0o077).toBe(0)
  const input = "run(host.addChannel('added', { plug: 't', source: 'c' })); shell.buffer[0].message.text\n"
  expect((await partyline(["shell", file], { input })).stdout).toContain("'hello'")
  running.child.stdin.write("!run-write\n")
  await until("it is saved", () => running.stdout.includes("is saved"))
  expect(parse(readFileSync(file, "utf8")).channels).toEqual({ added: { plug: "t", source: "c" } })
})

test("a shell on a port asks for its token", async () => {
  const port = await freePort()
  const { run, file } = terminalBridge({}, { shell: { path: "shell", config: { bind: port } } })
  const running = run()
  running.child.stdin.write("hello\n")
  await until("it runs", () => running.stdout.includes("hello"))
  expect(await text(net.connect(port, LOOPBACK).end("guess\n6 * 7\n"))).not.toContain("42")
  expect((await partyline(["shell", file], { input: "6 * 7\n" })).stdout).toContain("42")
})
