import { ByteCache } from "../primitives/byte-cache.ts";
import type { Database } from "./database.ts";

/** Part of the stored format. */
const PAGE_BYTES = 32 * 1024;

/** What the engine spends on a cached Uint8Array and its map entry. */
const CACHE_ENTRY_BYTES = 260;
/** Children are stored just before their parents, so the next node wanted is often on the same page. */
const PAGE_CACHE_BYTES = 16 * PAGE_BYTES;

export class StatePrunedError extends Error {
  override name = "StatePrunedError";
}

/** Adds a record to the log and returns its offset. */
export type Append = (record: Uint8Array) => number;

/**
 * An append-only byte stream that holds every trie node, packed into pages, so that a block costs about one
 * row however many nodes it changes. Records are found by offset, and old pages are dropped from the front.
 */
export class StateLog {
  /** Reads that missed the cache. */
  fetches = 0;
  readonly #db: Database;
  readonly #cache: ByteCache<number, Uint8Array>;
  readonly #fullPages = new ByteCache<number, Uint8Array>(PAGE_CACHE_BYTES, () => PAGE_BYTES);
  #tail = new Uint8Array(PAGE_BYTES);
  #end = 0;

  constructor(db: Database, cacheBytes: number) {
    this.#db = db;
    this.#cache = new ByteCache(cacheBytes, (record) => record.length + CACHE_ENTRY_BYTES);
    const last = db.one<{ id: number; data: Uint8Array }>(
      "SELECT * FROM state_pages ORDER BY id DESC LIMIT 1",
    );
    if (last) {
      this.#tail.set(last.data);
      this.#end = last.id * PAGE_BYTES + last.data.length;
    }
  }

  get end(): number {
    return this.#end;
  }

  read(offset: number, length: number): Uint8Array {
    let record = this.#cache.get(offset);
    if (!record) {
      this.fetches++;
      record = this.#load(offset, length);
      this.#cache.set(offset, record);
    }
    return record;
  }

  /** Runs `work` in a transaction. What it appends can be read back only after it returns. */
  write<T>(work: (append: Append) => T): T {
    return this.#db.transaction(() => {
      const before = { tail: this.#tail, end: this.#end };
      this.#db.onRollback(() => {
        this.#tail = before.tail;
        this.#end = before.end;
        this.#cache.clear();
        this.#fullPages.clear();
      });
      const result = work((record) => this.#append(record));
      const filled = this.#end % PAGE_BYTES;
      if (this.#end > before.end && filled > 0) this.#storePage(this.#end, this.#tail.subarray(0, filled));
      return result;
    });
  }

  /** Deletes up to `maxPages` pages that lie wholly before `offset`, and says whether more remain. */
  dropBefore(offset: number, maxPages: number): boolean {
    const first = this.#db.one<{ id: number | null }>("SELECT min(id) AS id FROM state_pages")?.id ?? 0;
    const keepFrom = Math.floor(offset / PAGE_BYTES);
    if (first >= keepFrom) return false;
    this.#db.run("DELETE FROM state_pages WHERE id < ?", Math.min(keepFrom, first + maxPages));
    return first + maxPages < keepFrom;
  }

  #append(record: Uint8Array): number {
    const offset = this.#end;
    for (let copied = 0; copied < record.length; ) {
      const at = this.#end % PAGE_BYTES;
      const size = Math.min(PAGE_BYTES - at, record.length - copied);
      this.#tail.set(size === record.length ? record : record.subarray(copied, copied + size), at);
      if (at + size === PAGE_BYTES) {
        this.#storePage(this.#end, this.#tail);
        // A new buffer, as a rollback may need the old one.
        this.#tail = new Uint8Array(PAGE_BYTES);
      }
      this.#end += size;
      copied += size;
    }
    this.#cache.set(offset, record);
    return offset;
  }

  #storePage(offset: number, data: Uint8Array): void {
    this.#db.run(
      "INSERT INTO state_pages VALUES (?, ?) ON CONFLICT DO UPDATE SET data = excluded.data",
      Math.floor(offset / PAGE_BYTES),
      data,
    );
  }

  #load(offset: number, length: number): Uint8Array {
    const record = new Uint8Array(length);
    for (let copied = 0; copied < length; ) {
      const start = (offset + copied) % PAGE_BYTES;
      const size = Math.min(PAGE_BYTES - start, length - copied);
      const page = this.#page(Math.floor((offset + copied) / PAGE_BYTES));
      if (!page || page.length < start + size)
        throw new StatePrunedError("missing trie node: the state was pruned");
      record.set(page.subarray(start, start + size), copied);
      copied += size;
    }
    return record;
  }

  /** SQLite reads a whole value to give any part of it, so asking for less would save little. */
  #page(id: number): Uint8Array | undefined {
    if (id === Math.floor(this.#end / PAGE_BYTES)) return this.#tail.subarray(0, this.#end % PAGE_BYTES);
    let page = this.#fullPages.get(id);
    if (!page) {
      page = this.#db.one<{ data: Uint8Array }>("SELECT data FROM state_pages WHERE id = ?", id)?.data;
      if (page) this.#fullPages.set(id, page);
    }
    return page;
  }
}
