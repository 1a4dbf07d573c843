import type { PoolEntry } from "./entry.ts";
import { lowerBound } from "./lower-bound.ts";

/**
 * One sender's transactions in nonce order. The first `readyCount` can run one after another: their nonces
 * follow the account's with no gap, and its balance covers them all.
 */
export class SenderQueue {
  readonly entries: PoolEntry[] = [];
  readyCount = 0;
  /** Of all entries, ready or not. */
  totalCost = 0n;
  #readyCost = 0n;
  #nonce: bigint;
  #balance: bigint;

  constructor(nonce: bigint, balance: bigint) {
    this.#nonce = nonce;
    this.#balance = balance;
  }

  get nextNonce(): bigint {
    return this.#nonce + BigInt(this.readyCount);
  }

  get gappedCount(): number {
    return this.entries.length - this.readyCount;
  }

  at(nonce: bigint): PoolEntry | undefined {
    const entry = this.entries[this.#indexOf(nonce)];
    return entry?.nonce === nonce ? entry : undefined;
  }

  /** Its nonce must be free. */
  insert(entry: PoolEntry): void {
    this.entries.splice(this.#indexOf(entry.nonce), 0, entry);
    this.totalCost += entry.cost;
    this.#extend();
  }

  remove(entry: PoolEntry): void {
    const index = this.#indexOf(entry.nonce);
    while (this.readyCount > index) this.#readyCost -= (this.entries[--this.readyCount] as PoolEntry).cost;
    this.entries.splice(index, 1);
    this.totalCost -= entry.cost;
  }

  /** Follows the account. Returns the entries whose nonces it has used up, which are now gone. */
  follow(nonce: bigint, balance: bigint): PoolEntry[] {
    if (nonce === this.#nonce && balance === this.#balance) return [];
    const spent = this.entries.splice(0, this.#indexOf(nonce));
    for (const entry of spent) this.totalCost -= entry.cost;
    this.#nonce = nonce;
    this.#balance = balance;
    this.readyCount = 0;
    this.#readyCost = 0n;
    this.#extend();
    return spent;
  }

  #extend(): void {
    for (let next = this.entries[this.readyCount]; next; next = this.entries[++this.readyCount]) {
      if (next.nonce !== this.nextNonce || this.#readyCost + next.cost > this.#balance) return;
      this.#readyCost += next.cost;
    }
  }

  /** Of the first entry whose nonce is at least this. */
  #indexOf(nonce: bigint): number {
    return lowerBound(this.entries, (entry) => entry.nonce < nonce);
  }
}
