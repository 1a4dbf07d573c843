import { CliError } from "../command.ts";

/**
 * - error: Wrangler or the Worker refuses it.
 * - warning: the Worker starts, but not as the files ask.
 * - note: a correct project can have it.
 */
export const LEVELS = ["error", "warning", "note"] as const;

export type Level = (typeof LEVELS)[number];

export interface Finding {
  readonly level: Level;
  readonly message: string;
}

export function findings(level: Level, ...found: readonly (string | Error)[]): Finding[] {
  return found.map((item) => ({
    level,
    message: typeof item === "string" ? item : item.message,
  }));
}

/** A file that cannot be read is one finding, and the other files are still checked. */
export function unreadable(error: unknown): Finding[] {
  if (error instanceof CliError) return findings("error", error);
  throw error;
}
