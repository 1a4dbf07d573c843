import type { Database } from "./database.ts";
import { RecordCache } from "./record-cache.ts";

/** Part of the stored format. */
const PAGE_BYTES = 32 * 1024;

/** Children are stored just before their parent and wanted just after it. This much costs a query no more time. */
const READ_BEHIND_BYTES = 4096;

interface Span {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

const NO_SPAN: Span = { offset: 0, bytes: new Uint8Array() };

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
  readonly #cache: RecordCache;
  #lastRead = NO_SPAN;
  #tail = new Uint8Array(PAGE_BYTES);
  #end = 0;

  constructor(db: Database, cacheBytes: number) {
    this.#db = db;
    this.#cache = new RecordCache(cacheBytes);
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
    let record = this.#cache.get(offset, length);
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
        this.#lastRead = NO_SPAN;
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
      const at = offset + copied;
      const size = Math.min(PAGE_BYTES - (at % PAGE_BYTES), length - copied);
      const span = this.#spanOver(at, size);
      record.set(span.bytes.subarray(at - span.offset, at - span.offset + size), copied);
      copied += size;
    }
    return record;
  }

  /** The range must lie within one page. */
  #spanOver(offset: number, length: number): Span {
    const last = this.#lastRead;
    if (offset >= last.offset && offset + length <= last.offset + last.bytes.length) return last;
    const page = Math.floor(offset / PAGE_BYTES);
    const pageStart = page * PAGE_BYTES;
    if (pageStart + PAGE_BYTES > this.#end && offset + length <= this.#end)
      return { offset: pageStart, bytes: this.#tail };
    const start = Math.max(pageStart, offset - READ_BEHIND_BYTES);
    const size = offset + length - start;
    const bytes = this.#db.one<{ part: Uint8Array | null }>(
      "SELECT substr(data, ?, ?) AS part FROM state_pages WHERE id = ?",
      start - pageStart + 1,
      size,
      page,
    )?.part;
    if (bytes?.length !== size) throw new StatePrunedError("missing trie node: the state was pruned");
    this.#lastRead = { offset: start, bytes };
    return this.#lastRead;
  }
}
