import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Scheduler from "effect/Scheduler"

interface Timer {
  readonly at: number
  readonly fire: () => void
}

/** Time and scheduling for one run of a host. Nothing happens except in `step` and `fireNext`. */
export class TestClock {
  now: number
  halted = false
  readonly services: Context.Context<never>
  readonly #tasks = new Set<() => void>()
  readonly #timers = new Set<Timer>()

  constructor(now: number) {
    this.now = now
    const nanos = (): bigint => BigInt(Math.floor(this.now)) * 1_000_000n
    const clock: Clock.Clock = {
      currentTimeMillisUnsafe: () => this.now,
      currentTimeMillis: Effect.sync(() => this.now),
      currentTimeNanosUnsafe: nanos,
      currentTimeNanos: Effect.sync(nanos),
      monotonicTimeNanosUnsafe: nanos,
      monotonicTimeNanos: Effect.sync(nanos),
      sleep: (duration) =>
        Effect.callback((resume) => {
          const timer = { at: this.now + Duration.toMillis(duration), fire: () => resume(Effect.void) }
          this.#timers.add(timer)
          return Effect.sync(() => void this.#timers.delete(timer))
        }),
    }
    const scheduler = new Scheduler.MixedScheduler("async", (run) => {
      const task = (): void => run()
      this.#tasks.add(task)
      return () => void this.#tasks.delete(task)
    })
    this.services = Context.add(Context.make(Clock.Clock, clock), Scheduler.Scheduler, scheduler)
  }

  /** From now on no task runs and no timer fires. */
  halt(): void {
    this.halted = true
  }

  /** Runs the first task that is ready, and says whether there was one. */
  step(): boolean {
    if (this.halted) return false
    for (const task of this.#tasks) {
      this.#tasks.delete(task)
      task()
      return true
    }
    return false
  }

  /** Moves on to the first timer that is due by `limit` and fires it, and says whether there was one. */
  fireNext(limit: number): boolean {
    let first: Timer | undefined
    for (const timer of this.#timers) if (timer.at <= limit && timer.at < (first?.at ?? Infinity)) first = timer
    if (!first || this.halted) return false
    this.#timers.delete(first)
    this.now = Math.max(this.now, first.at)
    first.fire()
    return true
  }
}
