import { encodeRlp, RlpReader } from "../../primitives/rlp.ts";
import type { Database } from "../../storage/database.ts";
import type { PoolEntry } from "./entry.ts";

type Journaled = Pick<PoolEntry, "raw" | "from" | "arrivedMs">;

const ROW_BYTES = 512 * 1024;

interface Row {
  readonly id: number;
  /** The raw bytes in the stored row, and those of them still waiting. */
  storedBytes: number;
  liveBytes: number;
  readonly live: Set<PoolEntry>;
}

function encodeBatch(batch: Iterable<Journaled>): Uint8Array {
  return encodeRlp(Array.from(batch, (tx) => [tx.raw, tx.from, Math.floor(tx.arrivedMs)]));
}

/**
 * The durable copy of the pool's own transactions. A batch shares a row, which is rewritten or deleted
 * lazily: a stale transaction in it does no harm, as the pool checks each again when it wakes.
 */
export class Journal {
  readonly #db: Database;
  readonly #rowOf = new Map<PoolEntry, Row>();
  readonly #thinned = new Set<Row>();
  /** Rows that hold an erased transaction. */
  readonly #outdated = new Set<Row>();

  constructor(db: Database) {
    this.#db = db;
  }

  /** Stores a batch, and returns the ids of its rows for `restore`. */
  store(batch: readonly Journaled[]): number[] {
    return this.#insert(batch).map(({ id }) => id);
  }

  /** Stores entries that are already in the pool. */
  keep(entries: readonly PoolEntry[]): void {
    for (const { id, part } of this.#insert(entries)) this.#track(id, part, part);
    for (const row of this.#outdated) this.#rewrite(row);
  }

  /** Offers a stored row's transactions to `admit`, which returns the entry of each that it takes. */
  restore(id: number, admit: (tx: Journaled) => PoolEntry | undefined): void {
    const stored = this.#db.one<{ batch: Uint8Array }>("SELECT batch FROM pool_journal WHERE id = ?", id);
    if (!stored) return;
    const batch = RlpReader.sequence(stored.batch, "journal").items("batch", (list) =>
      list.record("entry", (fields) => ({
        raw: fields.bytes("raw"),
        from: fields.hex("from", 20),
        arrivedMs: fields.number("arrivedMs"),
      })),
    );
    const row = this.#track(id, batch, []);
    for (const tx of batch) {
      const entry = admit(tx);
      if (entry) this.#attach(row, entry);
    }
    this.#thinned.add(row);
  }

  storedIds(): number[] {
    return this.#db.all<{ id: number }>("SELECT id FROM pool_journal ORDER BY id").map(({ id }) => id);
  }

  release(entry: PoolEntry): void {
    const row = this.#rowOf.get(entry);
    if (!row) return;
    this.#rowOf.delete(entry);
    row.live.delete(entry);
    row.liveBytes -= entry.raw.length;
    this.#thinned.add(row);
  }

  /** For an entry that would pass the pool's checks again once its sender had funds, and must not come back. */
  erase(entry: PoolEntry): void {
    const row = this.#rowOf.get(entry);
    if (row) this.#outdated.add(row);
    this.release(entry);
  }

  /** Leaves the stored rows as they are, whatever has been released. */
  forgetChanges(): void {
    this.#thinned.clear();
    this.#outdated.clear();
  }

  /** Deletes emptied rows, and rewrites those that are mostly stale. */
  compact(): void {
    for (const row of this.#thinned) {
      const isWorthIt = row.live.size === 0 || row.liveBytes * 4 < row.storedBytes;
      if (isWorthIt || this.#outdated.has(row)) this.#rewrite(row);
      else this.#thinned.delete(row);
    }
  }

  #rewrite(row: Row): void {
    if (row.live.size === 0) this.#db.run("DELETE FROM pool_journal WHERE id = ?", row.id);
    else this.#db.run("UPDATE pool_journal SET batch = ? WHERE id = ?", encodeBatch(row.live), row.id);
    row.storedBytes = row.liveBytes;
    this.#thinned.delete(row);
    this.#outdated.delete(row);
  }

  #insert<Tx extends Journaled>(batch: readonly Tx[]): { id: number; part: Tx[] }[] {
    const parts: Tx[][] = [];
    let bytes = ROW_BYTES;
    for (const tx of batch) {
      if (bytes + tx.raw.length > ROW_BYTES) {
        parts.push([]);
        bytes = 0;
      }
      parts.at(-1)?.push(tx);
      bytes += tx.raw.length;
    }
    if (parts.length === 0) return [];
    return this.#db.transaction(() =>
      parts.map((part) => {
        const insert = "INSERT INTO pool_journal (batch) VALUES (?) RETURNING id";
        return { id: (this.#db.one(insert, encodeBatch(part)) as { id: number }).id, part };
      }),
    );
  }

  #track(id: number, stored: readonly Journaled[], live: readonly PoolEntry[]): Row {
    const storedBytes = stored.reduce((sum, tx) => sum + tx.raw.length, 0);
    const row: Row = { id, storedBytes, liveBytes: 0, live: new Set() };
    for (const entry of live) this.#attach(row, entry);
    return row;
  }

  #attach(row: Row, entry: PoolEntry): void {
    row.live.add(entry);
    row.liveBytes += entry.raw.length;
    this.#rowOf.set(entry, row);
  }
}
