import fc from "fast-check"
import { expect, test } from "vitest"
import { deploy, partyline } from "../support/cli.ts"
import { PARSERS } from "./parsers.ts"

const numRuns = Number(process.env.PARTYLINE_RUNS ?? 1000)

test.each(Object.entries(PARSERS))("%s takes any input", { timeout: 600_000 }, (_, { pieces, parse }) => {
  const short = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 40, size: "max" })
  fc.assert(
    fc.property(fc.oneof(short, fc.string({ unit: "binary" })), (text) => void parse(text)),
    { numRuns },
  )
  for (const piece of pieces) expect(() => parse(piece.repeat(10_000))).not.toThrow()
})

test("a line of 300 MB is refused by a process with a heap of 100, and the next one is relayed", async () => {
  const { run } = deploy({
    plugs: { t: { path: "terminal", config: { format: "json" } } },
    hooks: { sync: { path: "sync", config: { channels: { all: ["t/a", "t/b"] } } } },
  })
  const running = run([], { launcher: [process.execPath, "--max-old-space-size=100"] })
  const chunk = Buffer.alloc(1e6, "x")
  for (let count = 0; count < 300; count++) running.child.stdin.write(chunk)
  running.child.stdin.end('\n{ "channel": "a", "text": "after" }\n')
  expect(await running.exited).toBe(0)
  expect(running.stdout).toMatch(/at most 1000000 characters[^]*"after"/)
})

test.each([
  ["deep.yaml", "[".repeat(4e6)],
  ["long.yaml", "- a\n".repeat(1e6)],
  ["deep.toml", `a = ${"[".repeat(4e6)}`],
  ["huge.json", " ".repeat(50e6)],
])("%s is refused by a process with a heap of 200", async (name, text) => {
  const launcher = [process.execPath, "--max-old-space-size=200"]
  expect(await partyline(["check", deploy(text, name).file], { launcher })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(name),
  })
})
