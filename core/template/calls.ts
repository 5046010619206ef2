// Call templates: `{name °literal° {another call}}`.

export interface CallNode {
  /** In lower case. */
  readonly name: string
  readonly args: ReadonlyArray<string | CallNode>
}

/** An outermost call, by its offsets in the text. If it is malformed, `call` says why. */
export interface Site {
  readonly start: number
  readonly end: number
  readonly call: CallNode | string
}

const DEEPEST_CALL = 20
const TOKEN = /°[^°]*°|[{}°]|[^\s{}°]+/g

interface Open {
  name: string | undefined
  readonly args: Array<string | CallNode>
}

/** Reads the call that opens at `start`. One with no closing brace runs to the end of the text. */
const readCall = (text: string, start: number): Site => {
  const open: Array<Open> = []
  const tokens = new RegExp(TOKEN)
  let fault: string | undefined
  tokens.lastIndex = start
  for (let found; (found = tokens.exec(text));) {
    const [token] = found
    const current = open.at(-1)
    if (current && current.name === undefined) {
      if (/^[{}°]/.test(token)) fault ??= "a call has no name"
      current.name = token.toLowerCase()
    } else if (!/^[{}°]/.test(token)) fault ??= `the argument ${token} is neither a °literal° nor a call`
    if (token === "°") fault ??= "a literal has no closing °"
    else if (token[0] === "°") current!.args.push(token.slice(1, -1))
    else if (token === "{" && open.push({ name: undefined, args: [] }) > DEEPEST_CALL) {
      fault ??= `calls are nested more than ${DEEPEST_CALL} deep`
    } else if (token === "}") {
      const call = open.pop() as CallNode
      if (open.length === 0) return { start, end: tokens.lastIndex, call: fault ?? call }
      open.at(-1)!.args.push(call)
    }
  }
  return { start, end: text.length, call: "a call has no closing brace" }
}

/** Every outermost call in a text. It never throws, and takes linear time. */
export const findCalls = (text: string): ReadonlyArray<Site> => {
  const sites: Array<Site> = []
  for (let start = text.indexOf("{"); start >= 0; start = text.indexOf("{", sites.at(-1)!.end))
    sites.push(readCall(text, start))
  return sites
}
