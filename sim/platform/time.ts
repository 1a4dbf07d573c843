import { setImmediate } from "node:timers/promises";

interface Timer {
  readonly atMs: number;
  callback: (() => void) | undefined;
}

/** A clock that moves only between events. So, as in production, it stands still during computation. */
export class VirtualTime {
  nowMs: number;
  /** Latest first; among equals, the first set is the first to fire. */
  readonly #timers: Timer[] = [];

  constructor(startMs: number) {
    this.nowMs = startMs;
  }

  after(ms: number, callback: () => void): () => void {
    const timer: Timer = { atMs: this.nowMs + Math.max(0, ms), callback };
    let [low, high] = [0, this.#timers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#timers[middle] as Timer).atMs > timer.atMs) low = middle + 1;
      else high = middle;
    }
    this.#timers.splice(low, 0, timer);
    return () => {
      timer.callback = undefined;
    };
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Fires the timers of the next `ms` in order, letting each one's promises settle before the next. */
  async advance(ms: number): Promise<void> {
    const endMs = this.nowMs + ms;
    await setImmediate();
    for (let timer = this.#timers.at(-1); timer && timer.atMs <= endMs; timer = this.#timers.at(-1)) {
      this.#timers.pop();
      if (!timer.callback) continue;
      this.nowMs = timer.atMs;
      timer.callback();
      await setImmediate();
    }
    this.nowMs = endMs;
  }
}
