export type LogLevel = "info" | "warn" | "error";

/** `event` is a fixed phrase. Whatever varies, and above all any outsider's text, goes in `fields`. */
export type Logger = (level: LogLevel, event: string, fields?: Record<string, unknown>) => void;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
