import { oneLine } from "../../core/text/split.ts"

/** Rows in aligned columns. Text from a network can neither add a line nor drive the terminal. */
export const table = (rows: ReadonlyArray<ReadonlyArray<string | number | undefined>>): string => {
  const cells = rows.map((row) => row.map((cell) => oneLine(String(cell ?? ""))))
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  )
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n")
}
