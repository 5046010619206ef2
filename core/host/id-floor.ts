import * as Effect from "effect/Effect"
import type { Store, StoreError } from "../store/store.ts"
import { HOST_SPACE } from "./runtime.ts"

const KEY = "id-floor"
const GAP = 1_000_000

/**
 * A number that this run's ids are to be above. A delivered entry leaves no trace of its id, but a network may remember
 * that as an idempotency key. So where the clock has been set back, each run begins well clear of the one before.
 */
export const idFloor = Effect.fnUntraced(function* (store: Store, now: number): Effect.fn.Return<number, StoreError> {
  const [inUse, before] = [yield* store.ledger.lastId, Number((yield* store.records.get(HOST_SPACE, KEY)) ?? 0)]
  const floor = Math.max(inUse, before) + GAP
  if (floor > now * 1000) yield* store.commit([{ op: "put", space: HOST_SPACE, key: KEY, value: floor }])
  return floor
})
