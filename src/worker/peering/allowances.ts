import { ByteCache } from "../../primitives/byte-cache.ts";
import type { Address } from "../../primitives/bytes.ts";

// Anyone can make a key, so a signature buys nothing by itself. What a caller may cost goes by its standing,
// and each standing draws on allowances of its own, so that no crowd can use up a validator's.

/** `trusted`: a validator, a committee member, an admin or a configured peer. A `guest` is anyone. */
export type Standing = "trusted" | "candidate" | "guest";

export interface Visitor {
  readonly identity: Address;
  readonly standing: Standing;
  /** The key that it has its standing from: its own, or one whose heartbeat names it. */
  readonly sponsor: Address;
  /** The network address. */
  readonly caller: string;
}

/** Work is in milliseconds of one node's CPU, as estimated from a message's contents. */
interface Rule {
  readonly workPerSecond: number;
  readonly maxSavedWork: number;
  /** For calls that are under way, each of which holds memory. */
  readonly seats: number;
}

const TRUSTED: Rule = { workPerSecond: 600, maxSavedWork: 2000, seats: 24 };
const ONE_OF_A_CROWD: Rule = { workPerSecond: 100, maxSavedWork: 250, seats: 10 };
const CROWD: Rule = { workPerSecond: 200, maxSavedWork: 400, seats: 16 };

/** The rest of a costly call falls on its sender alone, or one message could keep a whole crowd waiting. */
const MAX_CROWD_CHARGE = 50;

const BAN_MS = 60_000;
/** A guest can change its key at no cost, so bad data is charged to its address too. */
const FINE_WORK = 500;
const SEAT_WAIT_MS = 100;
const MAX_TRACKED = 4096;

class Allowance {
  seatsTaken = 0;
  readonly #rule: Rule;
  #work: number;
  #atMs = 0;

  constructor(rule: Rule) {
    this.#rule = rule;
    this.#work = rule.maxSavedWork;
  }

  /** A call may overdraw, since its cost is not known until it ends. The next then waits. */
  waitMs(nowMs: number): number {
    this.charge(0, nowMs);
    if (this.#work < 0) return Math.ceil((-this.#work / this.#rule.workPerSecond) * 1000);
    return this.seatsTaken >= this.#rule.seats ? SEAT_WAIT_MS : 0;
  }

  charge(work: number, nowMs: number): void {
    const earned = (Math.max(0, nowMs - this.#atMs) / 1000) * this.#rule.workPerSecond;
    this.#work = Math.min(this.#rule.maxSavedWork, this.#work + earned) - work;
    this.#atMs = nowMs;
  }
}

export interface Wait {
  readonly ms: number;
  /** Whether all of that standing must wait, or this visitor alone. */
  readonly forCrowd: boolean;
}

export class Allowances {
  readonly #own = new ByteCache<string, Allowance>(MAX_TRACKED, () => 1);
  readonly #crowds = { candidate: new Allowance(CROWD), guest: new Allowance(CROWD) };
  readonly #bannedUntilMs = new ByteCache<Address, number>(MAX_TRACKED, () => 1);

  /** How long a visitor must wait before its next call, if at all. */
  waitFor(visitor: Visitor, nowMs: number): Wait | undefined {
    const [own = 0, crowd = 0] = this.#of(visitor).map((allowance) => allowance.waitMs(nowMs));
    return own + crowd > 0 ? { ms: Math.max(own, crowd), forCrowd: crowd >= own } : undefined;
  }

  charge(visitor: Visitor, work: number, nowMs: number): void {
    const [own, crowd] = this.#of(visitor);
    own?.charge(work, nowMs);
    crowd?.charge(Math.min(work, MAX_CROWD_CHARGE), nowMs);
  }

  async seated<T>(visitor: Visitor, seats: number, call: () => Promise<T>): Promise<T> {
    const allowances = this.#of(visitor);
    for (const allowance of allowances) allowance.seatsTaken += seats;
    try {
      return await call();
    } finally {
      for (const allowance of allowances) allowance.seatsTaken -= seats;
    }
  }

  ban(visitor: Visitor, nowMs: number): void {
    this.#bannedUntilMs.set(visitor.identity, nowMs + BAN_MS);
    this.#of(visitor)[0]?.charge(FINE_WORK, nowMs);
  }

  isBanned(identity: Address, nowMs: number): boolean {
    return nowMs < (this.#bannedUntilMs.get(identity) ?? 0);
  }

  /** The visitor's own allowance, then any that it shares. */
  #of({ identity, sponsor, standing, caller }: Visitor): Allowance[] {
    // A validator's replicas have an allowance beside its own, but a new id does not renew that.
    const key = standing === "guest" ? `guest ${caller}` : `${standing} ${sponsor} ${sponsor === identity}`;
    let own = this.#own.get(key);
    if (!own) {
      own = new Allowance(standing === "trusted" ? TRUSTED : ONE_OF_A_CROWD);
      this.#own.set(key, own);
    }
    return standing === "trusted" ? [own] : [own, this.#crowds[standing]];
  }
}
