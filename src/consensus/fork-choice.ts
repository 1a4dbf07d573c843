import type { BlockRef } from "../primitives/header.ts";
import type { BlockEntry } from "../storage/block-entry.ts";

/** What fork choice needs to know of a branch. All of it follows from the branch's last block. */
export interface Tip extends BlockRef {
  readonly timestamp: number;
  readonly justified: number;
}

export interface SeenTip extends Tip {
  /** When this node met it. Infinity if it has restarted since. */
  readonly seenMs: number;
}

/** An engine's order of the branches that hold the finalized block. */
export interface ForkChoice {
  /** For what peers claim. */
  isBetter(a: Tip, b: Tip): boolean;
  /** Whether this node leaves its head for the rival. */
  displaces(rival: SeenTip, head: SeenTip): boolean;
}

export function tipOf({ header, justified }: BlockEntry): Tip {
  return { number: header.number, hash: header.hash, timestamp: header.timestamp, justified };
}
