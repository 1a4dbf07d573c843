import { TokenBucket } from "../../runtime/bounds/token-bucket.ts";
import type { Clock } from "../../runtime/clock.ts";

const WORK_NS_PER_SECOND = 300e6;
/** Enough for balances, receipts and small calls, whatever others have used. */
const MIN_WORK_NS = 10e6;

/**
 * The work that a validator can spare while it serves reads in place of a replica. Without a bound, whoever
 * brought the replica down could go on to cost the validator its slots.
 */
export class FailoverBudget {
  readonly #clock: Clock;
  readonly #work = new TokenBucket(WORK_NS_PER_SECOND, WORK_NS_PER_SECOND);

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get availableNs(): number {
    return Math.max(MIN_WORK_NS, this.#work.available(this.#clock.now()));
  }

  /** Never into debt, as the least that is granted would otherwise keep it there. */
  charge(ns: number): void {
    const nowMs = this.#clock.now();
    this.#work.take(Math.min(ns, this.#work.available(nowMs)), nowMs);
  }
}
