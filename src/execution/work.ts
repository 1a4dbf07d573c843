import type { Rules } from "../primitives/chain-config.ts";
import type { WorldState } from "../state/world-state.ts";

/** Execution was stopped because it used up its share of a slot or of a request. */
export class WorkLimitError extends Error {
  override name = "WorkLimitError";

  constructor(resource = "work") {
    super(`execution aborted: it takes more ${resource} than this node allows`);
  }
}

/** Decoding, receipts, tries and storage: what any transaction costs, besides the state that it touches. */
export const TRANSACTION_NS = 15_000;
/** Hashed as itself and into the block, and stored. */
export const TRANSACTION_BYTE_NS = 10;
export const ACCESS_ITEM_NS = 1500;
export const AUTHORIZATION_NS = 160_000;

/**
 * The most that a producer spends on one transaction, of the 30 s that an event has by default. Nothing that
 * `npm run bench:heavy` has found under Osaka's gas cap reaches it. With no cap the figure is lower, since
 * the meter counts some loops at half their time.
 */
export function maxTransactionNs(rules: Rules): number {
  return rules.osaka ? 20e9 : 12e9;
}

const MAX_HELD_BYTES = 48 * 1024 * 1024;

const STATE_READ_NS = 6000;
const STATE_WRITE_NS = 12_000;
const NODE_FETCH_NS = 25_000;
const STATE_READ_BYTES = 450;
const UNDO_STEP_BYTES = 250;

/**
 * Counts work in nanoseconds of the reference machine. The clock stands still during CPU work on Workers,
 * and gas prices some operations far too low, so neither can bound how long execution takes.
 * Work is a node's own policy and never makes a block invalid: a meter with no limit only counts.
 */
export class WorkMeter {
  usedNs = 0;
  limitNs: number;
  /** The most memory that one transaction has held, by estimate. */
  peakBytes = 0;
  #heldBytes = 0;

  constructor(limitNs = Number.POSITIVE_INFINITY) {
    this.limitNs = limitNs;
  }

  charge(ns: number): void {
    this.usedNs += ns;
    if (this.usedNs > this.limitNs) throw new WorkLimitError();
  }

  /** Charges for the trie reads that `state` has made since it was last asked, and the writes now due. */
  chargeState({ usage }: WorldState): void {
    const { reads, writes, fetches, undoSteps } = usage;
    if (reads + writes + fetches + undoSteps === 0) return;
    usage.reads = usage.writes = usage.fetches = usage.undoSteps = 0;
    this.hold(reads * STATE_READ_BYTES + undoSteps * UNDO_STEP_BYTES);
    this.charge(reads * STATE_READ_NS + writes * STATE_WRITE_NS + fetches * NODE_FETCH_NS);
  }

  beginTransaction(): void {
    this.#heldBytes = 0;
  }

  /** Counts memory that the running transaction keeps until it ends or releases it. */
  hold(bytes: number): void {
    this.#heldBytes += bytes;
    if (this.#heldBytes > this.peakBytes) this.peakBytes = this.#heldBytes;
    if (this.#heldBytes > MAX_HELD_BYTES && Number.isFinite(this.limitNs)) throw new WorkLimitError("memory");
  }

  release(bytes: number): void {
    this.#heldBytes -= bytes;
  }
}
