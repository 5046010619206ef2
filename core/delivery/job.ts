import type { Part } from "../host/plug.ts"
import type { Message } from "../message/message.ts"
import type { RichText } from "../text/rich-text.ts"

/** A part before it is sent. The label is kept apart so that the text can be split again under other limits. */
export interface Draft extends Omit<Part, "key"> {
  readonly label: RichText
}

/** A message, or its new content. */
export interface PostJob {
  readonly type: "message" | "edit"
  readonly message: Message
  /** When it was written. */
  readonly written: number
  /** It is marked with that time, however soon it is delivered. */
  readonly late?: boolean
  /** It is a copy of what was said in another channel. */
  readonly relayed?: boolean
  /** The keys of the refs that it replies to and is threaded under. Their copies are looked up when it is sent. */
  readonly replyRef?: number
  readonly threadRef?: number
  /** How often the network has refused it. Each refusal makes the next form plainer. */
  readonly refusals?: number
  /** How many of its parts are confirmed. */
  readonly sent?: number
  /** The parts still to send. They are fixed before the first of several goes, so that no retry splits differently. */
  readonly rest?: ReadonlyArray<Draft>
}

export interface DeleteJob {
  readonly type: "delete"
}

export interface ReactionJob {
  readonly type: "reaction"
  readonly emoji: string
  readonly removed?: boolean
  /** What to say where the network cannot show the reaction. */
  readonly fallback?: Message
}

/** Tells a channel how many messages grew too old to deliver. */
export interface ExpiredJob {
  readonly type: "expired"
  readonly count: number
}

/** What an outbox entry asks for. It is stored as JSON, so later versions must go on reading every form here. */
export type Job = PostJob | DeleteJob | ReactionJob | ExpiredJob
