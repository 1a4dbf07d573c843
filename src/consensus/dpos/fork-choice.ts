import type { ForkChoice, SeenTip, Tip } from "../fork-choice.ts";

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

/**
 * `isBetter`, except that between equally long and justified branches a block met within its slot beats a late
 * one. With a fixed tie-break alone, a validator could hold back its block to orphan the next one's every round.
 */
export function forkChoice(slotSeconds: number): ForkChoice {
  const isPunctual = ({ seenMs, timestamp }: SeenTip) => seenMs < (timestamp + slotSeconds) * 1000;
  return {
    isBetter,
    displaces(rival, head) {
      const tied =
        rival.justified === head.justified && rival.number === head.number && rival.hash !== head.hash;
      return tied && isPunctual(rival) !== isPunctual(head) ? isPunctual(rival) : isBetter(rival, head);
    },
  };
}
