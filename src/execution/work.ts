/** Execution was stopped because it used up its share of a slot or of a request. */
export class WorkLimitError extends Error {
  override name = "WorkLimitError";

  constructor() {
    super("execution aborted: it takes more work than this node allows");
  }
}

/**
 * Counts work in nanoseconds of the reference machine. The clock stands still during CPU work on Workers,
 * and gas prices some operations far too low, so neither can bound how long execution takes.
 * Work is a node's own policy and never makes a block invalid.
 */
export class WorkMeter {
  usedNs = 0;
  limitNs: number;

  constructor(limitNs = Number.POSITIVE_INFINITY) {
    this.limitNs = limitNs;
  }

  charge(ns: number): void {
    this.usedNs += ns;
    if (this.usedNs > this.limitNs) throw new WorkLimitError();
  }
}

/** Decoding, receipts, tries and storage: what any transaction costs before it runs code. */
export const TRANSACTION_NS = 50_000;
export const AUTHORIZATION_NS = 300_000;
export const GAS_NS = 35;
