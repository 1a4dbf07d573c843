import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `check` returns something truthy, and returns that. A check that throws is tried again. */
export async function until<T>(check: () => T | Promise<T>, timeoutMs = 45_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeoutMs;
  for (let cause: unknown; ; await sleep(50)) {
    try {
      const value = await check();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`still not true after ${timeoutMs} ms: ${check}`, { cause });
  }
}
