import type { Address } from "../../primitives/bytes.ts";
import { effectiveTip, TransactionError } from "../../primitives/transaction.ts";
import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";
import { DEFAULT_LIMITS, type Limits } from "../options.ts";
import { type PoolEntry, sizeOf } from "./entry.ts";
import { lowerBound } from "./lower-bound.ts";
import type { SenderQueue } from "./sender-queue.ts";

interface Ranked {
  readonly entry: PoolEntry;
  readonly worth: bigint;
}

/** Under any tip, even a negative one. */
const STUCK_WORTH = -(2n ** 256n);

/**
 * Keeps the pool within its bounds, and chooses what leaves: transactions that cannot run, then the lowest
 * tips. Only a sender's last entry can go, so eviction never opens a gap.
 */
export class Capacity {
  /** Set when a borrowed transaction found no room, so that it is gathered again once there is some. */
  overflowed = false;
  readonly #queues: ReadonlyMap<Address, SenderQueue>;
  readonly #limits: Limits;
  readonly #memory: ByteBudget<"own" | "borrowed">;
  /** Senders' last entries, the first to go last. Built only once the pool is full; the key is `own`. */
  readonly #ranked = new Map<boolean, Ranked[]>();
  #baseFee: bigint | undefined;
  #count = 0;

  constructor(queues: ReadonlyMap<Address, SenderQueue>, limits: Limits) {
    this.#queues = queues;
    this.#limits = limits;
    // Or the bound in bytes would cap a larger count unseen.
    this.#memory = new ByteBudget(
      limits.poolBytes * Math.max(1, limits.poolTransactions / DEFAULT_LIMITS.poolTransactions),
    );
  }

  get hasRoomToBorrow(): boolean {
    return this.#memory.heldBy("borrowed") < this.#limits.poolBorrowedBytes / 2;
  }

  reprice(baseFee: bigint | undefined): void {
    this.#baseFee = baseFee;
    this.#ranked.clear();
  }

  /** Call once the entry has joined its queue (1) or left it (-1). */
  count(entry: PoolEntry, sign: 1 | -1): void {
    this.#count += sign;
    this.#memory.take(sign * sizeOf(entry), entry.own ? "own" : "borrowed");
    const last = this.#queues.get(entry.from)?.entries.at(-1);
    for (const [own, ranked] of this.#ranked) {
      if (ranked.length > 2 * this.#queues.size + 64) this.#ranked.delete(own);
      else if (last && (own || !last.own)) insert(ranked, this.#rank(last));
    }
  }

  /** The next entry that must go for `entry` to fit, or nothing once it does. Throws if it is not worth one. */
  victimFor(entry: PoolEntry, replaced: PoolEntry | undefined, gapped: boolean): PoolEntry | undefined {
    const { poolTransactions, poolBorrowedBytes } = this.#limits;
    const growth = sizeOf(entry) - (replaced ? sizeOf(replaced) : 0);
    const full =
      (!replaced && this.#count >= poolTransactions) ||
      !this.#memory.fits(growth) ||
      (!entry.own && this.#memory.heldBy("borrowed") + growth > poolBorrowedBytes);
    if (!full) return undefined;
    const victim = gapped ? undefined : this.#cheapest(entry.own);
    const outbid =
      victim &&
      victim.entry.from !== entry.from &&
      victim.worth < this.#worthOf(entry, (this.#queues.get(entry.from)?.entries.length ?? 0) + 1);
    this.overflowed ||= !(outbid ? victim.entry : entry).own;
    if (!outbid)
      throw new TransactionError(victim ? "transaction underpriced: txpool is full" : "txpool is full");
    return victim.entry;
  }

  /** A borrowed transaction never displaces one that this node answers for. */
  #cheapest(mayBeOwn: boolean): Ranked | undefined {
    const ranked =
      this.#ranked.get(mayBeOwn) ??
      Array.from(this.#queues.values(), (queue) => this.#rank(queue.entries.at(-1) as PoolEntry))
        .filter(({ entry }) => mayBeOwn || !entry.own)
        .sort(keepOrder);
    this.#ranked.set(mayBeOwn, ranked);
    for (let last = ranked.at(-1); last; last = ranked.at(-1)) {
      const isCurrent = this.#queues.get(last.entry.from)?.entries.at(-1) === last.entry;
      if (isCurrent && this.#rank(last.entry).worth <= last.worth) return last;
      ranked.pop();
    }
    this.#ranked.delete(mayBeOwn);
    return undefined;
  }

  /** What waits behind a heavy transaction is stuck for now, whatever it offers. */
  #rank(entry: PoolEntry): Ranked {
    const { gappedCount, entries } = this.#queues.get(entry.from) as SenderQueue;
    const stuck = gappedCount > 0 || (entries.length > 1 && entries[0]?.heavy);
    return { entry, worth: stuck ? STUCK_WORTH : this.#worthOf(entry, entries.length) };
  }

  /** Where nothing is paid, the sender with the most waiting gives way. */
  #worthOf(entry: PoolEntry, waiting: number): bigint {
    const tip = effectiveTip(entry, this.#baseFee);
    return tip === 0n && this.#baseFee === 0n ? BigInt(-waiting) : tip;
  }
}

function keepOrder(a: Ranked, b: Ranked): number {
  return Number(b.worth - a.worth) || a.entry.sequence - b.entry.sequence;
}

function insert(ranked: Ranked[], item: Ranked): void {
  ranked.splice(
    lowerBound(ranked, (other) => keepOrder(other, item) < 0),
    0,
    item,
  );
}
