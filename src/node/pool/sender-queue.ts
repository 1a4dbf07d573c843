import type { PoolEntry } from "./entry.ts";
import { lowerBound } from "./lower-bound.ts";

/**
 * One sender's transactions in nonce order. The first `readyCount` can run one after another: their nonces
 * follow the account's with no gap, and its balance covers them all.
 */
export class SenderQueue {
  /** Where its last mined transaction falls in the pool's order of arrival. */
  servedAt = 0;
  readonly entries: PoolEntry[] = [];
  readyCount = 0;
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

  /** What the ready transactions with lower nonces may cost. */
  readyCostBefore(nonce: bigint): bigint {
    if (nonce >= this.nextNonce) return this.#readyCost;
    return this.entries.slice(0, this.#indexOf(nonce)).reduce((sum, { cost }) => sum + cost, 0n);
  }

  /** Whether the balance covers an entry as well as the ready ones before it. */
  canPayFor({ nonce, cost }: PoolEntry): boolean {
    return nonce < this.nextNonce || this.#readyCost + cost <= this.#balance;
  }

  /** Its nonce must be free. */
  insert(entry: PoolEntry): void {
    this.entries.splice(this.#indexOf(entry.nonce), 0, entry);
    this.#extend();
  }

  remove(entry: PoolEntry): void {
    const index = this.#indexOf(entry.nonce);
    while (this.readyCount > index) this.#readyCost -= (this.entries[--this.readyCount] as PoolEntry).cost;
    this.entries.splice(index, 1);
  }

  /** Follows the account. Returns the entries whose nonces it has used up, which are now gone. */
  follow(nonce: bigint, balance: bigint): PoolEntry[] {
    if (nonce === this.#nonce && balance === this.#balance) return [];
    const spent = this.entries.splice(0, this.#indexOf(nonce));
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
