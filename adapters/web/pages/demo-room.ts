import type { RichText } from "../../../core/text/rich-text.ts"

export interface DemoPost {
  readonly id: string
  readonly author: string
  readonly relayed: boolean
  readonly replyTo: string | undefined
  readonly text: RichText
  readonly edited: boolean
  readonly deleted: boolean
  readonly reactions: ReadonlyArray<string>
}

/** One of the demo's rooms, as its page gets it. */
export interface DemoRoom {
  readonly name: string
  readonly about: string
  readonly amends: boolean
  readonly isCut: boolean
  readonly queued: number
  readonly posts: ReadonlyArray<DemoPost>
}
