import { TokenBucket } from "../../runtime/bounds/token-bucket.ts";

/** Work is in milliseconds of one node's CPU, as estimated from a message's contents. */
export interface Rule {
  readonly workPerSecond: number;
  readonly maxSavedWork: number;
  /** For calls that are under way, each of which holds memory. */
  readonly seats: number;
}

const SEAT_WAIT_MS = 100;
/** A guest can change its key at no cost, so bad data is charged to its address too. */
const FINE_WORK = 500;

/** Work that is earned at a steady rate, and seats. */
export class Allowance {
  seatsTaken = 0;
  readonly #rule: Rule;
  readonly #work: TokenBucket;

  constructor(rule: Rule) {
    this.#rule = rule;
    this.#work = new TokenBucket(rule.workPerSecond, rule.maxSavedWork);
  }

  /** A call may overdraw, since its cost is not known until it ends. The next then waits. */
  waitMs(nowMs: number): number {
    return this.#work.waitMs(nowMs) || (this.seatsTaken >= this.#rule.seats ? SEAT_WAIT_MS : 0);
  }

  charge(work: number, nowMs: number): void {
    this.#work.take(work, nowMs);
  }
}

/** The allowances that one call draws on. */
export class Tab {
  readonly #own: Allowance;
  readonly #all: readonly Allowance[];

  constructor(own: Allowance, ...others: Allowance[]) {
    this.#own = own;
    this.#all = [own, ...others];
  }

  charge(work: number, nowMs: number): void {
    for (const allowance of this.#all) allowance.charge(work, nowMs);
  }

  fine(nowMs: number): void {
    this.#own.charge(FINE_WORK, nowMs);
  }

  async seated<T>(seats: number, call: () => Promise<T>): Promise<T> {
    for (const allowance of this.#all) allowance.seatsTaken += seats;
    try {
      return await call();
    } finally {
      for (const allowance of this.#all) allowance.seatsTaken -= seats;
    }
  }
}
