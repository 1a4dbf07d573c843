import type { BlockRef } from "../primitives/header.ts";

/** What fork choice needs to know of a branch. All of it follows from the branch's last block. */
export interface Tip extends BlockRef {
  readonly timestamp: number;
  readonly justified: number;
}

/**
 * Among branches that hold the finalized block: the highest justified block, then the longest, then the
 * earlier slot, then the lower hash. A node's head only ever moves up this order, so the source of its votes
 * never goes down.
 */
export function isBetter(a: Tip, b: Tip): boolean {
  if (a.justified !== b.justified) return a.justified > b.justified;
  if (a.number !== b.number) return a.number > b.number;
  if (a.timestamp !== b.timestamp) return a.timestamp < b.timestamp;
  return a.hash < b.hash;
}

/** A tip, and whether this node met it before its slot was over. */
export interface SeenTip extends Tip {
  readonly punctual: boolean;
}

/**
 * `isBetter`, except that between equally long and justified branches a punctual block beats a late one.
 * With a fixed tie-break alone, a validator could hold back its block to orphan the next one's every round.
 */
export function displaces(rival: SeenTip, head: SeenTip): boolean {
  const tied = rival.justified === head.justified && rival.number === head.number && rival.hash !== head.hash;
  return tied && rival.punctual !== head.punctual ? rival.punctual : isBetter(rival, head);
}
