import type { PoolEntry } from "./entry.ts";
import type { SenderQueue } from "./sender-queue.ts";

/**
 * The node's own transactions that a block could take, numbered in the order in which they became so.
 * Producers read on from the last number that they saw. Transactions that cannot run are never among them,
 * so no amount of those can hide one that can.
 */
export class GossipQueue {
  readonly #numbers = new Map<PoolEntry, number>();
  readonly #changed = new Set<SenderQueue>();
  #last = 0;

  noteChange(queue: SenderQueue): void {
    if (queue.entries.length > 0) this.#changed.add(queue);
    else this.#changed.delete(queue);
  }

  withdraw(entry: PoolEntry): void {
    this.#numbers.delete(entry);
  }

  *after(number: number, baseFee = 0n): Generator<[PoolEntry, number]> {
    for (const { entries, readyCount } of this.#changed) {
      for (const entry of entries.slice(0, readyCount)) {
        if (entry.maxFeePerGas < baseFee) break;
        if (entry.own && !this.#numbers.has(entry)) this.#numbers.set(entry, ++this.#last);
      }
    }
    this.#changed.clear();
    for (const item of this.#numbers) if (item[1] > number) yield item;
  }
}
