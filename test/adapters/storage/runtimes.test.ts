import { execFile } from "node:child_process"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { expect, test } from "vitest"
import { openPage, servePage } from "../../support/browser.ts"
import { deploy, partyline, ROOT } from "../../support/cli.ts"
import { describeWith, describeWithRuntimes } from "../../support/requirements.ts"
import { CHROMIUM, DENO, QUIET_ENV, NODE_LTS } from "../../support/runtimes.ts"
import { folder, until } from "../../support/world.ts"

const scriptFor = (module: string, name: string, options: object) => `
  import { checkAndReopen } from "${ROOT}test/adapters/storage/contract-anywhere.ts"
  import { ${name} } from "${ROOT}adapters/storage/${module}"
  globalThis.verdict = checkAndReopen(${name}(${JSON.stringify(options)}))
  console.log(await globalThis.verdict)`

describeWithRuntimes("stores in other runtimes", () => {
  test.each([
    ["sql.js in Deno", [DENO, "run", "-A", "--no-lock"], "sqljs/index.ts", "sqljsStore"],
    ["node:sqlite in the current Node", [NODE_LTS], "native/index.ts", "sqliteStore"],
  ])("%s meets the contract", async (_, [program, ...flags], module, name) => {
    const dir = folder()
    writeFileSync(join(dir, "check.mjs"), scriptFor(module, name, { path: join(dir, "store.sqlite3") }))
    const running = promisify(execFile)(program, [...flags, ...(program === DENO ? ["-"] : [join(dir, "check.mjs")])], {
      cwd: ROOT,
      env: QUIET_ENV,
    })
    running.child.stdin!.end(scriptFor(module, name, { path: join(dir, "store.sqlite3") }))
    expect((await running).stdout).toBe("the contract holds\n")
  })

  test("either SQLite driver takes over the other's queue after kill -9", async () => {
    const configFor = (driver: string) => ({
      plugs: { t: { path: "terminal", config: { format: "json", confirm: true } } },
      hooks: {
        db: { path: "database", config: { url: "sqlite://store.sqlite3", driver } },
        sync: { path: "sync", config: { channels: { all: ["t/a", "t/b"] } } },
      },
    })
    const { run, write, file, cwd } = deploy(configFor("sqljs"))
    for (const driver of ["sqljs", "native"]) {
      write(configFor(driver))
      const running = run([], { launcher: [NODE_LTS] })
      running.child.stdin.write(`${JSON.stringify({ channel: "a", text: driver, ack: 1 })}\n`)
      await until(
        () => `it is stored: ${running.stderr}`,
        () => running.stdout.includes('"ack"'),
      )
      await running.stop("SIGKILL")
    }
    await partyline(["store", "copy", "store.sqlite3", "copy.sqlite3"], { cwd, launcher: [NODE_LTS] })
    write(JSON.stringify(configFor("sqljs")).replace("store.", "copy."))
    const { queued } = JSON.parse((await partyline(["outbox", file, "--json"])).stdout)
    expect(queued.map(({ text }) => text)).toEqual(["sqljs", "native"])
  })
})

describeWith({ chromium: CHROMIUM })("in Chromium", () =>
  test("sql.js on IndexedDB meets the contract", async () => {
    const contents = scriptFor("sqljs/browser.ts", "sqljsStore", { path: "test", wasm: "sql-wasm-browser.wasm" })
    const [page, address] = await Promise.all([openPage(), servePage(contents, ROOT)])
    await page.goto(address)
    expect(await until("it has run", () => page.evaluate("globalThis.verdict"))).toBe("the contract holds")
  }),
)
