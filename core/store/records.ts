import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import type { Change, Store, StoreError } from "./store.ts"

/** Keyed values, each of which is anything that JSON can hold. */
export interface RecordAccess {
  /** Undefined if there is none. */
  readonly get: (key: string) => Effect.Effect<unknown, StoreError>
  /** The records whose key starts with `prefix`, in the order of their keys. */
  readonly list: (prefix?: string) => Effect.Effect<ReadonlyArray<readonly [key: string, value: unknown]>, StoreError>
  readonly put: (key: string, value: unknown) => Effect.Effect<void, StoreError>
  readonly remove: (key: string) => Effect.Effect<void, StoreError>
}

/** The stored data of one hook or plug. */
export interface Records extends RecordAccess {
  /** Runs `body` with no other writer. It reads its own writes, which are stored together, and only if it succeeds. */
  readonly transaction: <A, E>(body: (records: RecordAccess) => Effect.Effect<A, E>) => Effect.Effect<A, E | StoreError>
}

/** `store` is asked for at each use, because hooks are made before the store is open. */
export const makeRecords = (store: () => Store, space: string): Records => {
  const writer = Semaphore.makeUnsafe(1)
  const get: RecordAccess["get"] = (key) => Effect.suspend(() => store().records.get(space, key))
  const list: RecordAccess["list"] = (prefix = "") => Effect.suspend(() => store().records.list(space, prefix))

  /** Shows `writes` on top of what is stored. Undefined stands for a removal. */
  const overlay = (writes: Map<string, unknown>): RecordAccess => ({
    get: (key) => Effect.suspend(() => (writes.has(key) ? Effect.succeed(writes.get(key)) : get(key))),
    list: (prefix = "") =>
      Effect.map(list(prefix), (stored) =>
        [...new Map([...stored, ...writes])]
          .filter(([key, value]) => value !== undefined && key.startsWith(prefix))
          .sort(([a], [b]) => (a < b ? -1 : 1)),
      ),
    put: (key, value) => Effect.sync(() => void writes.set(key, value)),
    remove: (key) => Effect.sync(() => void writes.set(key, undefined)),
  })

  const transaction: Records["transaction"] = (body) =>
    writer.withPermit(
      Effect.gen(function* () {
        const writes = new Map<string, unknown>()
        const result = yield* body(overlay(writes))
        const changes = Array.from(writes, ([key, value]): Change =>
          value === undefined ? { op: "remove", space, key } : { op: "put", space, key, value },
        )
        if (changes.length > 0) yield* store().commit(changes)
        return result
      }),
    )

  return {
    get,
    list,
    transaction,
    put: (key, value) => transaction((records) => records.put(key, value)),
    remove: (key) => transaction((records) => records.remove(key)),
  }
}
