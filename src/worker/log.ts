import type { LogLevel } from "../runtime/logger.ts";

/** One line of JSON for each event, which Workers Logs indexes by field. Text in a field stays in that field. */
export function log(level: LogLevel, event: string, fields: Record<string, unknown> = {}): void {
  console[level](JSON.stringify({ level, event, ...fields }, printable));
}

function printable(_: string, value: unknown): unknown {
  if (value instanceof Error) return value.stack ?? value.message;
  return typeof value === "bigint" ? String(value) : value;
}
