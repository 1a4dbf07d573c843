import { effectiveTip } from "../../primitives/transaction.ts";
import type { PoolEntry } from "./entry.ts";
import type { SenderQueue } from "./sender-queue.ts";

interface Cursor {
  readonly entries: readonly PoolEntry[];
  /** The sender's place in the line, among those who pay no tip. */
  readonly turn: number;
  readonly index: number;
  readonly entry: PoolEntry;
  readonly tip: bigint;
}

type Precedence = (a: Cursor, b: Cursor) => boolean;

export const BY_ARRIVAL: Precedence = (a, b) => a.entry.sequence < b.entry.sequence;
/** Senders who pay no tip take turns, or where gas is free the first to flood would shut out the rest. */
export const BY_TIP: Precedence = (a, b) => {
  if (a.tip !== b.tip) return a.tip > b.tip;
  if (a.tip > 0n) return BY_ARRIVAL(a, b);
  return a.index === b.index ? a.turn < b.turn : a.index < b.index;
};

/** The ready transactions that meet the base fee, each sender's in nonce order. A binary heap of senders. */
export class ReadyOrder {
  readonly #heap: Cursor[] = [];
  readonly #baseFee: bigint | undefined;
  readonly #before: Precedence;

  /** Takes a copy, so the pool may change meanwhile. */
  constructor(queues: Iterable<SenderQueue>, baseFee: bigint | undefined, before: Precedence) {
    this.#baseFee = baseFee;
    this.#before = before;
    for (const queue of queues) {
      const turn = Math.max(queue.servedAt, queue.entries[0]?.sequence ?? 0);
      const cursor = this.#cursor({ entries: queue.entries.slice(0, queue.readyCount), turn }, 0);
      if (cursor) this.#heap.push(cursor);
    }
    // A sorted array is a heap.
    this.#heap.sort((a, b) => (before(a, b) ? -1 : 1));
  }

  get best(): PoolEntry | undefined {
    return this.#heap[0]?.entry;
  }

  /** Moves on to the best sender's next transaction. */
  take(): void {
    const top = this.#heap[0] as Cursor;
    const next = this.#cursor(top, top.index + 1);
    if (next) this.#sink(next);
    else this.skipSender();
  }

  skipSender(): void {
    const last = this.#heap.pop();
    if (last && this.#heap.length > 0) this.#sink(last);
  }

  #cursor({ entries, turn }: Pick<Cursor, "entries" | "turn">, index: number): Cursor | undefined {
    const entry = entries[index];
    const tip = entry ? effectiveTip(entry, this.#baseFee) : -1n;
    return entry && tip >= 0n ? { entries, turn, index, entry, tip } : undefined;
  }

  /** Replaces the top. */
  #sink(cursor: Cursor): void {
    const [heap, before] = [this.#heap, this.#before];
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      const right = heap[child + 1];
      if (right && before(right, heap[child] as Cursor)) child++;
      if (!before(heap[child] as Cursor, cursor)) break;
      heap[at] = heap[child] as Cursor;
      at = child;
    }
    heap[at] = cursor;
  }
}
