/** Fills a template with values. They go in as text, and are never read as a template themselves. */
export type Render = (values: Readonly<Record<string, unknown>>) => string

/** Rejects, naming the fault, if the template is malformed. Only an operator writes these: they have no limits. */
export const compileJinja = async (source: string): Promise<Render> => {
  const { Template } = await import("@huggingface/jinja")
  const template = new Template(source)
  return (values) => template.render(values)
}
