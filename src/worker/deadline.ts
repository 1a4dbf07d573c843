import { systemClock, waitUntil } from "../node/clock.ts";

export class TimeoutError extends Error {
  override name = "TimeoutError";
}

/** The work goes on past the deadline, as an object call cannot be cancelled. */
export async function withDeadline<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  if (await waitUntil(systemClock, Date.now() + timeoutMs, work)) return work;
  throw new TimeoutError(`no answer within ${timeoutMs} ms`);
}
