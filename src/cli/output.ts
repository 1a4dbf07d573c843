/** Text from a server must not be able to move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, "�");
}

/** Prints a command's result for a person, or with `--json` for a program. */
export function report(flags: { json?: boolean }, result: unknown, text: string): void {
  console.log(printable(flags.json ? JSON.stringify(result, withAmounts, 2) : text));
}

/** Amounts are decimal strings, which no JSON reader rounds. */
function withAmounts(_: string, value: unknown): unknown {
  return typeof value === "bigint" ? String(value) : value;
}

/** Rows with their columns lined up. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const width = (column: number) => Math.max(...rows.map((row) => String(row[column] ?? "").length));
  const widths = (rows[0] ?? []).map((_, column) => width(column));
  const line = (row: (typeof rows)[number]) =>
    row.map((cell, i) => String(cell).padEnd(widths[i] ?? 0)).join("  ");
  return rows.map((row) => line(row).trimEnd()).join("\n");
}

export function timeOf(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toISOString().replace(".000", "");
}
