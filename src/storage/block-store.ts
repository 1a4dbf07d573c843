import { isEmptyBloom } from "../primitives/bloom.ts";
import { concat, fromHex, type Hash, split } from "../primitives/bytes.ts";
import type { BlockRef } from "../primitives/header.ts";
import { EvictingMap } from "../runtime/bounds/evicting-map.ts";
import { type BlockEntry, decodeEntry, encodeEntry } from "./block-entry.ts";
import type { Database } from "./database.ts";

/** Well under the platform's 2 MB for a row. */
const BODY_PART_BYTES = 1024 * 1024;

/** A decoded header's strings and views. */
const ENTRY_OVERHEAD_BYTES = 2000;

/** Matches a block on the main chain or off it, by an index either way. Binds number and hash. */
const BY_REF = `position IN (?1, (SELECT position FROM blocks INDEXED BY side_blocks_by_hash
  WHERE position < 0 AND hash = ?2)) AND number = ?1 AND hash = ?2`;

/** The blocks held in SQLite: the main chain's recent part, and side branches. */
export class BlockStore {
  readonly #db: Database;
  readonly #mainEntries: EvictingMap<number, BlockEntry>;

  constructor(db: Database, cacheBytes: number) {
    this.#db = db;
    this.#mainEntries = new EvictingMap(
      cacheBytes,
      (entry) => entry.header.raw.length + ENTRY_OVERHEAD_BYTES,
    );
  }

  head(): BlockEntry | undefined {
    return this.#entry("SELECT entry FROM blocks WHERE position >= 0 ORDER BY position DESC LIMIT 1");
  }

  main(number: number): BlockEntry | undefined {
    if (number < 0) return undefined;
    let entry = this.#mainEntries.get(number);
    if (!entry) {
      entry = this.#entry("SELECT entry FROM blocks WHERE position = ?", number);
      if (entry) this.#mainEntries.set(number, entry);
    }
    return entry;
  }

  side(hash: Hash): BlockEntry | undefined {
    return this.#entry(
      "SELECT entry FROM blocks INDEXED BY side_blocks_by_hash WHERE position < 0 AND hash = ?",
      fromHex(hash),
    );
  }

  isMain(ref: BlockRef): boolean {
    return this.main(ref.number)?.header.hash === ref.hash;
  }

  /** On any branch. */
  entry(ref: BlockRef): BlockEntry | undefined {
    const entry = this.isMain(ref) ? this.main(ref.number) : this.side(ref.hash);
    return entry?.header.number === ref.number ? entry : undefined;
  }

  body(ref: BlockRef): Uint8Array | undefined {
    const hash = fromHex(ref.hash);
    const first = this.#db.one<{ body: Uint8Array | null }>(
      `SELECT body FROM blocks WHERE ${BY_REF}`,
      ref.number,
      hash,
    )?.body;
    if (!first || first.length < BODY_PART_BYTES) return first ?? undefined;
    const rest = this.#db.all<{ data: Uint8Array }>(
      "SELECT data FROM block_overflow WHERE hash = ? ORDER BY part",
      hash,
    );
    return concat([first, ...rest.map((row) => row.data)]);
  }

  /** Main-chain blocks from `first` to `last` that have logs, at most `limit` of them. */
  withLogs(first: number, last: number, limit: number): BlockEntry[] {
    return this.#db
      .all<{ entry: Uint8Array }>(
        "SELECT entry FROM blocks WHERE position BETWEEN ? AND ? AND has_logs ORDER BY position LIMIT ?",
        Math.max(first, 0),
        last,
        limit,
      )
      .map((row) => decodeEntry(row.entry));
  }

  hasSide(): boolean {
    return this.#db.one("SELECT 1 FROM blocks WHERE position < 0 LIMIT 1") !== undefined;
  }

  sideCountAt(number: number): number {
    const row = this.#db.one<{ count: number }>(
      "SELECT count(*) AS count FROM blocks INDEXED BY side_blocks_by_number WHERE position < 0 AND number = ?",
      number,
    );
    return row?.count ?? 0;
  }

  add(entry: BlockEntry, body: Uint8Array | undefined, onMainChain: boolean): void {
    const { number, logsBloom } = entry.header;
    const hash = fromHex(entry.header.hash);
    const [first, ...rest] = body ? split(body, BODY_PART_BYTES) : [];
    this.#db.transaction(() => {
      this.#db.run(
        "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?)",
        onMainChain ? number : this.#freeSidePosition(),
        number,
        hash,
        isEmptyBloom(logsBloom) ? 0 : 1,
        encodeEntry(entry),
        first ?? null,
      );
      for (const [part, data] of rest.entries()) {
        this.#db.run("INSERT INTO block_overflow VALUES (?, ?, ?)", hash, part, data);
      }
      if (onMainChain) this.#mainEntries.set(number, entry);
      this.#db.onRollback(() => this.#mainEntries.clear());
    });
  }

  moveToSide(number: number): void {
    this.#db.run("UPDATE blocks SET position = ? WHERE position = ?", this.#freeSidePosition(), number);
    this.#mainEntries.delete(number);
  }

  moveToMain(ref: BlockRef): void {
    this.#db.run(`UPDATE blocks SET position = number WHERE ${BY_REF}`, ref.number, fromHex(ref.hash));
    this.#db.onRollback(() => this.#mainEntries.clear());
  }

  deleteMain(first: number, last: number): void {
    this.#delete("SELECT position FROM blocks WHERE position BETWEEN ? AND ?", first, last);
    for (let number = first; number <= last; number++) this.#mainEntries.delete(number);
  }

  deleteSideBelow(number: number, limit: number): void {
    this.#delete(
      "SELECT position FROM blocks INDEXED BY side_blocks_by_number WHERE position < 0 AND number < ? LIMIT ?",
      number,
      limit,
    );
  }

  #delete(positions: string, ...bindings: number[]): void {
    this.#db.transaction(() => {
      const chosen = `FROM blocks WHERE position IN (${positions})`;
      this.#db.run(`DELETE FROM block_overflow WHERE hash IN (SELECT hash ${chosen})`, ...bindings);
      this.#db.run(`DELETE ${chosen}`, ...bindings);
    });
  }

  #freeSidePosition(): number {
    return (this.#db.one<{ lowest: number }>("SELECT min(position) AS lowest FROM blocks")?.lowest ?? 0) - 1;
  }

  #entry(query: string, ...bindings: (number | Uint8Array)[]): BlockEntry | undefined {
    const row = this.#db.one<{ entry: Uint8Array }>(query, ...bindings);
    return row && decodeEntry(row.entry);
  }
}
