export interface Clock {
  /** Unix milliseconds. On Workers it moves only across I/O, never during computation. */
  now(): number;
  /** Calls back after `ms`, and returns a function that cancels the call. */
  after(ms: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  after(ms, callback) {
    const timer = setTimeout(callback, ms);
    return () => clearTimeout(timer);
  },
};

/** Lets other events in, and lets the writes so far become durable apart from those to come. */
export function pause(clock: Clock): Promise<void> {
  return new Promise((resolve) => clock.after(0, resolve));
}
