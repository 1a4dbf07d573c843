import type { Address } from "../../primitives/bytes.ts";
import { effectiveTip } from "../../primitives/transaction.ts";
import type { PoolEntry } from "./entry.ts";
import type { SenderQueue } from "./sender-queue.ts";

type Queues = ReadonlyMap<Address, SenderQueue>;

const GAPPED_WORTH = -(2n ** 256n);

/** Of a sender's last entry: its tip, or less than any tip if it cannot run yet. */
export function worthOf(last: PoolEntry, queues: Queues, baseFee: bigint | undefined): bigint {
  return queues.get(last.from)?.gappedCount ? GAPPED_WORTH : effectiveTip(last, baseFee);
}

/**
 * Chooses what leaves a full pool. Only a sender's last entry can go, so eviction never opens a gap.
 * The order is worked out again only when it runs out or the head moves, which keeps a flood cheap.
 */
export class Victims {
  readonly #queues: Queues;
  /** The first to go is last. One list may hold the node's own entries, and one may not. */
  readonly #sorted = new Map<boolean, PoolEntry[]>();

  constructor(queues: Queues) {
    this.#queues = queues;
  }

  reset(): void {
    this.#sorted.clear();
  }

  next(mayBeOwn: boolean, baseFee: bigint | undefined): PoolEntry | undefined {
    const sorted = this.#sorted.get(mayBeOwn) ?? [];
    for (let last = sorted.at(-1); last; last = sorted.at(-1)) {
      if (this.#queues.get(last.from)?.entries.at(-1) === last) return last;
      sorted.pop();
    }
    const fresh = Array.from(this.#queues.values(), (queue) => queue.entries.at(-1) as PoolEntry)
      .filter((last) => mayBeOwn || !last.own)
      .map((last) => ({ last, worth: worthOf(last, this.#queues, baseFee) }))
      .sort((a, b) => Number(b.worth - a.worth) || a.last.sequence - b.last.sequence)
      .map(({ last }) => last);
    this.#sorted.set(mayBeOwn, fresh);
    return fresh.at(-1);
  }
}
