import type { Clock } from "./clock.ts";

export class TimeoutError extends Error {
  override name = "TimeoutError";
}

/** A time at which to stop waiting. The work itself goes on, as a call to an object cannot be cancelled. */
export class Deadline {
  readonly atMs: number;
  readonly #clock: Clock;

  constructor(clock: Clock, atMs: number) {
    this.#clock = clock;
    this.atMs = atMs;
  }

  static after(clock: Clock, timeoutMs: number): Deadline {
    return new Deadline(clock, clock.now() + timeoutMs);
  }

  get leftMs(): number {
    return Math.max(0, this.atMs - this.#clock.now());
  }

  /** Gives nothing once the time is up. */
  wait<T>(work: Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = this.#clock.after(this.leftMs, () => resolve(undefined));
      work.then(resolve, reject).finally(cancel);
    });
  }

  /** Throws a `TimeoutError` once the time is up. */
  async enforce<T>(work: Promise<T>): Promise<T> {
    const { leftMs } = this;
    const done = await this.wait(work.then((value) => ({ value })));
    if (!done) throw new TimeoutError(`no reply in ${leftMs} ms`);
    return done.value;
  }
}
