import { TokenBucket } from "../../runtime/bounds/token-bucket.ts";

/** Work is as in work.ts. */
export interface Rule {
  readonly workPerSecond: number;
  readonly maxSavedWork: number;
  /** For calls that are under way, each of which holds memory. */
  readonly maxUnderWay: number;
}

const BUSY_WAIT_MS = 100;
/** A guest can change its key at no cost, so bad data is charged to its address too. */
const PENALTY_WORK = 500;

/** Work that is earned at a steady rate, and a bound on calls under way. */
export class Allowance {
  underWay = 0;
  readonly #rule: Rule;
  readonly #work: TokenBucket;

  constructor(rule: Rule) {
    this.#rule = rule;
    this.#work = new TokenBucket(rule.workPerSecond, rule.maxSavedWork);
  }

  /** A call may overdraw, since its cost is not known until it ends. The next then waits. */
  waitMs(nowMs: number): number {
    return this.#work.waitMs(nowMs) || (this.underWay >= this.#rule.maxUnderWay ? BUSY_WAIT_MS : 0);
  }

  charge(work: number, nowMs: number): void {
    this.#work.take(work, nowMs);
  }
}

/** The allowances that one call draws on. */
export class Permit {
  readonly #own: Allowance;
  readonly #all: readonly Allowance[];

  constructor(own: Allowance, ...others: Allowance[]) {
    this.#own = own;
    this.#all = [own, ...others];
  }

  charge(work: number, nowMs: number): void {
    for (const allowance of this.#all) allowance.charge(work, nowMs);
  }

  penalize(nowMs: number): void {
    this.#own.charge(PENALTY_WORK, nowMs);
  }

  async hold<T>(weight: number, call: () => Promise<T>): Promise<T> {
    for (const allowance of this.#all) allowance.underWay += weight;
    try {
      return await call();
    } finally {
      for (const allowance of this.#all) allowance.underWay -= weight;
    }
  }
}
