import { chromium } from "playwright-core"
import { expect, onTestFinished } from "vitest"
import { CHROMIUM, CHROMIUM_FLAGS } from "./runtimes.ts"

/** A page in Debian's Chromium. The test fails if it throws, breaks its content policy, or asks for anything off loopback. */
export const openPage = async () => {
  const browser = await chromium.launch({ executablePath: CHROMIUM, args: CHROMIUM_FLAGS })
  const [page, faults] = [await browser.newPage({ viewport: { width: 1100, height: 760 } }), [] as Array<string>]
  onTestFinished(async () => {
    await browser.close()
    expect(faults).toEqual([])
  })
  page.setDefaultTimeout(20_000)
  page.on("pageerror", (error) => faults.push(error.message))
  page.on("console", (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()))
  await page.route(
    ({ hostname }) => hostname !== "127.0.0.1",
    (route) => (faults.push(route.request().url()), route.abort()),
  )
  return page
}
