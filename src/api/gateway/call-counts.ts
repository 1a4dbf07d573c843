import type { Clock } from "../../runtime/clock.ts";

/** Calls and failures by method. Only declared methods are counted, which bounds it. */
export type CallCounts = Record<string, { calls: number; failures: number }>;

export function addCounts(total: CallCounts, more: CallCounts): void {
  for (const [method, { calls, failures }] of Object.entries(more)) {
    const before = total[method] ?? { calls: 0, failures: 0 };
    total[method] = { calls: before.calls + calls, failures: before.failures + failures };
  }
}

const HANDOVER_MS = 1000;

/** A scrape reaches one gateway of many, so each hands its counts to a node along with a call it makes anyway. */
export class CallCounter {
  readonly #clock: Clock;
  #counts: CallCounts = {};
  #takenAtMs = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  count(method: string, failed: boolean): void {
    this.#counts[method] ??= { calls: 0, failures: 0 };
    const counts = this.#counts[method];
    counts.calls++;
    if (failed) counts.failures++;
  }

  take(): CallCounts {
    const counts = this.#counts;
    this.#counts = {};
    this.#takenAtMs = this.#clock.now();
    return counts;
  }

  takeIfDue(): CallCounts | undefined {
    return this.#clock.now() - this.#takenAtMs >= HANDOVER_MS ? this.take() : undefined;
  }
}
