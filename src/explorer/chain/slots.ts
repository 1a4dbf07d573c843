import type { Address } from "../../primitives/bytes.ts";
import { type DposRules, epochAt } from "./facts.ts";
import { type Chain, type Finality, finalityOf } from "./live-chain.ts";
import type { RecentBlock } from "./recent-blocks.ts";

export const PAST_SLOTS = 48;
const COMING_SLOTS = 9;
/** How long after its slot a block may still be on its way here. */
const GRACE_SECONDS = 1;

export interface Slot {
  readonly time: number;
  /** `unknown` is before the first block, or before the oldest that is held. */
  readonly state: Finality | "missed" | "due" | "unknown";
  readonly validator?: Address;
  readonly block?: RecentBlock;
}

/** Oldest first. The present slot is at index `PAST_SLOTS`. */
export function slotsAround(chain: Chain, dpos: DposRules, now: number): Slot[] {
  const { blockInterval } = dpos;
  const present = Math.max(now - (now % blockInterval), chain.head.time);
  return Array.from({ length: PAST_SLOTS + 1 + COMING_SLOTS }, (_, index): Slot => {
    const time = present + (index - PAST_SLOTS) * blockInterval;
    const latest = chain.recent.find((block) => block.time <= time);
    if (latest?.time === time && latest.number > 0) {
      return { time, state: finalityOf(chain, latest.number), validator: latest.signer, block: latest };
    }
    const isOver = time < chain.head.time || now >= time + blockInterval + GRACE_SECONDS;
    if (!latest || (isOver && latest.number === 0)) return { time, state: "unknown" };
    const validator = producerAt(dpos, latest.validators ?? [], time);
    if (isOver) return { time, state: "missed", validator };
    // The first block of an epoch holds the election, so nobody knows who follows it.
    const opening = Math.max(present, (epochAt(dpos, latest.time) + 1) * dpos.epochInterval);
    return { time, state: "due", validator: time <= opening ? validator : undefined };
  });
}

function producerAt(
  { blockInterval, epochInterval }: DposRules,
  validators: readonly Address[],
  time: number,
) {
  return validators[((time % epochInterval) / blockInterval) % validators.length];
}

/** A, B, … Z, AA: a validator's place in the round. */
export function seatName(index: number): string {
  return index < 0 ? "" : seatName(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));
}
