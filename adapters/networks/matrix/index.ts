// The package `partyline/matrix`.

export type { MatrixOptions } from "./config.ts"
export { matrix } from "./plug.ts"
