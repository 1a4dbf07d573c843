import type { Clock } from "../node/clock.ts";

const WORK_NS_PER_SECOND = 300e6;
/** Enough for balances, receipts and small calls, whatever others have used. */
const MIN_WORK_NS = 10e6;

/**
 * The work that a validator can spare while it serves reads in place of a replica. Without a bound, whoever
 * brought the replica down could go on to cost the validator its slots.
 */
export class StandInAllowance {
  readonly #clock: Clock;
  #leftNs = WORK_NS_PER_SECOND;
  #atMs = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get availableNs(): number {
    const nowMs = this.#clock.now();
    this.#leftNs = Math.min(
      WORK_NS_PER_SECOND,
      this.#leftNs + (WORK_NS_PER_SECOND * (nowMs - this.#atMs)) / 1000,
    );
    this.#atMs = nowMs;
    return Math.max(MIN_WORK_NS, this.#leftNs);
  }

  charge(ns: number): void {
    this.#leftNs = Math.max(0, this.#leftNs - ns);
  }
}
