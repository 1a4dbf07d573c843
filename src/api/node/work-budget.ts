import { limitExceeded } from "../../jsonrpc/errors.ts";
import { type Clock, pause } from "../../runtime/clock.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";

export const REQUEST_WORK_NS = 10e9;
/** After this much work the node's alarm and its peers get a turn. */
const TURN_NS = 50e6;

/** Estimates, on the generous side, of reading and decoding. */
const BLOCK_NS = 100_000;
const STORED_BYTE_NS = 100;

/** Bounds the work of one request, batch and all. It is counted, since the clock stands still while code runs. */
export class WorkBudget {
  readonly #clock: Clock;
  readonly #limitNs: number;
  #usedNs = 0;
  #pausedAtNs = 0;

  constructor(clock: Clock, limitNs: number) {
    this.#clock = clock;
    this.#limitNs = limitNs;
  }

  get usedNs(): number {
    return this.#usedNs;
  }

  get leftNs(): number {
    return Math.max(0, this.#limitNs - this.#usedNs);
  }

  charge(ns: number): void {
    this.#usedNs += ns;
  }

  chargeBlock(block: StoredBlock): void {
    this.charge(BLOCK_NS + block.storedBytes * STORED_BYTE_NS);
  }

  /** Await it between pieces of work. It throws once the budget is spent, and the chain may move meanwhile. */
  checkpoint(): Promise<void> | undefined {
    if (this.leftNs === 0) throw limitExceeded("request too heavy: ask for less at a time");
    if (this.#usedNs - this.#pausedAtNs < TURN_NS) return undefined;
    this.#pausedAtNs = this.#usedNs;
    return pause(this.#clock);
  }
}
