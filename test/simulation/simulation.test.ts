import fc from "fast-check"
import { test } from "vitest"
import { check } from "./model.ts"
import { plans } from "./plan.ts"
import { play } from "./play.ts"

const numRuns = Number(process.env.PARTYLINE_RUNS ?? 400)

test(`the promise holds in ${numRuns} random worlds`, { timeout: 60_000 + numRuns * 200 }, () =>
  fc.assert(
    fc.asyncProperty(plans, async (plan) => check(plan, await play(plan))),
    { numRuns },
  ),
)
