import type * as Effect from "effect/Effect"
import { describeError } from "../../../core/host/outcome.ts"
import { StoreError } from "../../../core/store/store.ts"

export type Value = string | number | null
export type Row = ReadonlyArray<Value>

/** SQL that SQLite and Postgres both take, with `?` for each value. */
export type Statement = readonly [sql: string, values?: ReadonlyArray<Value>]

export type Dialect = "sqlite" | "postgres"

/** A database engine, as the one SQL store needs it. */
export interface Driver {
  readonly dialect: Dialect
  readonly query: (sql: string, values?: ReadonlyArray<Value>) => Effect.Effect<ReadonlyArray<Row>, StoreError>
  /** Runs the statements as one transaction. */
  readonly transact: (statements: ReadonlyArray<Statement>) => Effect.Effect<void, StoreError>
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file may grow no larger",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is no folder",
  EEXIST: "a file is in the way",
  ENOENT: "there is no such file or folder",
}

/** Why a file could not be used, in plain words. */
export const causeOf = (error: unknown): string =>
  CAUSES[(error as { code?: string })?.code ?? ""] ?? describeError(error)

/** Names the store in an error from its engine or its files. */
export const failureIn =
  (place: string) =>
  (error: unknown): StoreError =>
    error instanceof StoreError ? error : new StoreError({ message: `${place}: ${causeOf(error)}` })
