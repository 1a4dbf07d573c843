import { systemClock, waitUntil } from "../node/clock.ts";

// Requests in one isolate can share work, but that work belongs to the request that began it. If the runtime
// cancels that request, its promises never settle.

/** Keeps the current request from being cancelled when its client leaves, until `work` is done. */
export type KeepAlive = (work: Promise<unknown>) => void;

/** The longest that one request waits on another's work. */
export const PATIENCE_MS = 1000;

/** Gives nothing once the time is up. The timer also tells the runtime that the request has not hung. */
export async function within<T>(timeoutMs: number, work: Promise<T>): Promise<T | undefined> {
  return (await waitUntil(systemClock, Date.now() + timeoutMs, work)) ? work : undefined;
}
