// Requests in one isolate can share work, but that work belongs to the request that began it. If the runtime
// cancels that request, its promises never settle.

/** Keeps the current request from being cancelled when its client leaves, until `work` is done. */
export type KeepAlive = (work: Promise<unknown>) => void;

/** The longest that one request waits on another's work. The timer also tells the runtime that it has not hung. */
export const SHARED_WAIT_MS = 1000;
