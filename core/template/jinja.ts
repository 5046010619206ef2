/** Fills a template with values. They go in as text, and are never read as a template themselves. */
export type Render = (values: Readonly<Record<string, unknown>>) => string

/** How many numbers `range` gives in one render. A chat user may choose its arguments. */
const MOST_STEPS = 10_000
const CONSTANTS = { true: true, false: false, none: null, True: true, False: false, None: null }

const boundedRange = (): ((first: number, last?: number, step?: number) => Array<number>) => {
  let left = MOST_STEPS
  return (first, last, step = 1) => {
    const [start, end] = last === undefined ? [0, first] : [first, last]
    const length = Math.max(0, Math.ceil((end - start) / step))
    if (!((left -= length) >= 0)) throw new Error(`loops may take at most ${MOST_STEPS} steps`)
    return Array.from({ length }, (_, index) => start + index * step)
  }
}

/** Rejects, naming the fault, if the template is malformed. Only an operator writes these. */
export const compileJinja = async (source: string): Promise<Render> => {
  const { Environment, Interpreter, parse, tokenize } = await import("@huggingface/jinja")
  const program = parse(tokenize(source))
  return (values) => {
    const environment = new Environment()
    for (const [name, value] of Object.entries({ ...CONSTANTS, range: boundedRange(), ...values }))
      environment.set(name, value)
    return String(new Interpreter(environment).run(program).value)
  }
}
