import type { Hash } from "../../primitives/bytes.ts";
import type { Header } from "../../primitives/header.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { Database } from "../../storage/database.ts";
import type { HashIndex, Place } from "../../storage/hash-index.ts";
import { StoredNumber } from "../../storage/stored-number.ts";
import type { Chain } from "./chain.ts";

/**
 * Keeps the hash index level with the main chain. The newest hashes wait in memory until there are enough to
 * be worth the rows; the blocks themselves are their durable copy.
 */
export class Indexer {
  readonly #chain: Chain;
  readonly #db: Database;
  readonly #index: HashIndex;
  readonly #batchEntries: number;
  readonly #written: StoredNumber;
  readonly #waiting = new Map<Hash, Place>();
  /** The last block whose hashes are written or waiting. */
  #gathered: number;

  constructor(chain: Chain, db: Database, index: HashIndex, batchEntries: number) {
    this.#chain = chain;
    this.#db = db;
    this.#index = index;
    this.#batchEntries = batchEntries;
    this.#written = new StoredNumber(db, "indexed");
    this.#gathered = this.#written.value;
    chain.joined.add(({ header, transactions }) => {
      if (header.number !== this.#gathered + 1) return;
      this.#gather(
        header,
        transactions.map((tx) => tx.hash),
      );
    });
    chain.leaving.add(({ header }) => {
      this.#written.set(Math.min(this.#written.value, header.number - 1));
      this.#gathered = Math.min(this.#gathered, header.number - 1);
    });
  }

  /** Blocks up to here no longer need their bodies at hand. */
  get writtenThrough(): number {
    return this.#written.value;
  }

  /** Places where `hash` may be, likeliest first. */
  async *candidates(hash: Hash): AsyncGenerator<Place> {
    this.#catchUp();
    const waiting = this.#waiting.get(hash);
    if (waiting) yield waiting;
    yield* this.#index.candidates(hash);
  }

  writeIfDue(): void {
    this.#catchUp();
    if (this.#waiting.size < this.#batchEntries) return;
    this.#db.transaction(() => {
      this.#index.add(this.#waiting);
      this.#written.set(this.#gathered);
    });
    this.#waiting.clear();
  }

  /** After a wake-up, reads back the blocks since the last write: about one batch at most. */
  #catchUp(): void {
    const chain = this.#chain;
    this.#gathered = Math.max(this.#gathered, chain.firstBody.value - 2);
    while (this.#gathered < chain.head.header.number) {
      const { header } = chain.blocks.main(this.#gathered + 1) as BlockEntry;
      this.#gather(header, header.gasUsed > 0n ? (chain.stored(header)?.transactionHashes() ?? []) : []);
    }
  }

  #gather({ number, hash }: Header, transactions: readonly Hash[]): void {
    this.#waiting.set(hash, { number, index: undefined });
    for (const [index, transaction] of transactions.entries())
      this.#waiting.set(transaction, { number, index });
    this.#gathered = number;
  }
}
