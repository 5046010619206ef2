import type { Buffer } from "node:buffer"
import * as fs from "node:fs"
import { writeAtomicallySync } from "../../files/atomic.ts"

/** With the time that a sync takes, this keeps a write within 100 ms of the disk. */
const SYNC_AFTER = 50

/** A file that only grows at its end. A write reaches the system at once, and the disk soon after. */
export class JournalFile {
  /** How many of the file's bytes count. */
  size: number
  readonly #path: string
  #descriptor: number | undefined
  #timer: ReturnType<typeof setTimeout> | undefined
  #syncing = Promise.resolve()
  /** A sync failed. The system may then drop what it could not write, so the file must be written anew. */
  #suspect = false

  constructor(path: string, size: number) {
    this.#path = path
    this.size = size
  }

  append(bytes: Buffer): void {
    if (this.#suspect) this.dropBefore(0)
    const descriptor = (this.#descriptor ??= this.#open())
    try {
      for (let done = 0; done < bytes.length;) {
        done += fs.writeSync(descriptor, bytes, done, bytes.length - done, this.size + done)
      }
    } catch (error) {
      // Opening it again cuts off whatever part was written.
      this.#release()
      throw error
    }
    this.size += bytes.length
    this.#timer ??= setTimeout(() => this.#sync(), SYNC_AFTER)
  }

  /** Atomically leaves only what is from `offset` on. */
  dropBefore(offset: number): void {
    const rest = new Uint8Array(this.size - offset)
    if (rest.length > 0) {
      fs.readSync((this.#descriptor ??= this.#open()), rest, 0, rest.length, offset)
      writeAtomicallySync(this.#path, rest)
    } else fs.rmSync(this.#path, { force: true })
    this.#release()
    this.size = rest.length
    this.#suspect = false
  }

  async close(): Promise<void> {
    this.#release()
    await this.#syncing
  }

  #open(): number {
    if (this.size === 0) writeAtomicallySync(this.#path, new Uint8Array())
    const descriptor = fs.openSync(this.#path, "r+")
    fs.ftruncateSync(descriptor, this.size)
    return descriptor
  }

  #sync(): void {
    const descriptor = this.#descriptor
    clearTimeout(this.#timer)
    this.#timer = undefined
    if (descriptor === undefined) return
    const synced = new Promise<void>((done) =>
      fs.fdatasync(descriptor, (error) => {
        if (error) this.#suspect = true
        done()
      }),
    )
    this.#syncing = this.#syncing.then(() => synced)
  }

  #release(): void {
    const descriptor = this.#descriptor
    this.#sync()
    this.#descriptor = undefined
    if (descriptor !== undefined) this.#syncing = this.#syncing.then(() => fs.close(descriptor, () => {}))
  }
}
