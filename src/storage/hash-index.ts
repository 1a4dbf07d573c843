import { concat, EMPTY_BYTES, fromHex, type Hash, readUint, split, writeUint } from "../primitives/bytes.ts";
import type { ColdStore } from "./cold-store.ts";
import type { Database } from "./database.ts";

// A hash's first byte picks one of 256 shards. An entry is its next 6 bytes, a block number (5 bytes) and
// a place in that block (3 bytes). Entries gather unsorted in SQLite, many to a row, and move to the bucket
// as sorted runs. They are hints: a prefix can collide and a reorg leaves stale ones, so callers check.

const KEY_BYTES = 6;
const ENTRY_BYTES = 14;
const THE_BLOCK_ITSELF = 0xffffff;
const SHARD_IDS = 2 ** 32;
/** A row takes more entries until it is this large. */
const ROW_BYTES = 2048;
/** A run is merged with new entries until it is this large, which keeps runs few and merges cheap. */
const RUN_ENTRIES = 150_000;
const MAX_ROWS_MOVED = 256;

export interface Place {
  readonly number: number;
  /** The transaction's index; absent for the block itself. */
  readonly index: number | undefined;
}

interface Run {
  readonly id: number;
  readonly entries: number;
}

interface Row {
  readonly id: number;
  readonly entries: Uint8Array;
}

function nameOf(run: Run): string {
  return `index/${Math.floor(run.id / SHARD_IDS)}/${run.id % SHARD_IDS}-${run.entries}`;
}

function idsOf(shard: number): [first: number, last: number] {
  return [shard * SHARD_IDS, (shard + 1) * SHARD_IDS - 1];
}

/** Finds blocks and transactions by hash, at a small fraction of a billed row for each. */
export class HashIndex {
  readonly #db: Database;
  readonly #cold: ColdStore;

  constructor(db: Database, cold: ColdStore) {
    this.#db = db;
    this.#cold = cold;
  }

  /** Writes up to one row for each shard, so call it with thousands of entries at a time. */
  add(places: Iterable<[Hash, Place]>): void {
    const shards = new Map<number, Uint8Array[]>();
    for (const [hash, place] of places) {
      const entry = new Uint8Array(ENTRY_BYTES);
      writeUint(entry, 0, KEY_BYTES, keyOf(hash));
      writeUint(entry, KEY_BYTES, 5, place.number);
      writeUint(entry, KEY_BYTES + 5, 3, place.index ?? THE_BLOCK_ITSELF);
      const shard = shardOf(hash);
      if (!shards.get(shard)?.push(entry)) shards.set(shard, [entry]);
    }
    for (const [shard, entries] of shards) {
      const last = this.#db.one<Row>(
        "SELECT * FROM hash_index WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1",
        ...idsOf(shard),
      );
      if (last && last.entries.length < ROW_BYTES) {
        this.#db.run(
          "UPDATE hash_index SET entries = ? WHERE id = ?",
          concat([last.entries, ...entries]),
          last.id,
        );
      } else {
        this.#db.run(
          "INSERT INTO hash_index VALUES (?, ?)",
          last ? last.id + 1 : shard * SHARD_IDS,
          concat(entries),
        );
      }
    }
  }

  /** Places where `hash` may be. The bucket is read only if the caller asks past the local ones. */
  async *candidates(hash: Hash): AsyncGenerator<Place> {
    const shard = shardOf(hash);
    const key = keyOf(hash);
    const rows = this.#db.all<Row>(
      "SELECT entries FROM hash_index WHERE id BETWEEN ? AND ? AND instr(entries, ?) ORDER BY id DESC",
      ...idsOf(shard),
      fromHex(hash).subarray(1, 1 + KEY_BYTES),
    );
    for (const row of rows) yield* matches(row.entries, key);
    for (const run of this.#runs(shard)) yield* matches(await this.#around(run, key), key);
  }

  /** Moves a shard's local entries to the bucket, if they amount to `minBytes`. */
  async move(shard: number, minBytes: number): Promise<void> {
    const size = this.#db.one<{ bytes: number | null }>(
      "SELECT sum(length(entries)) AS bytes FROM hash_index WHERE id BETWEEN ? AND ?",
      ...idsOf(shard),
    );
    if (!size?.bytes || size.bytes < minBytes) return;
    const rows = this.#db.all<Row>(
      "SELECT * FROM hash_index WHERE id BETWEEN ? AND ? ORDER BY id LIMIT ?",
      ...idsOf(shard),
      MAX_ROWS_MOVED,
    );
    const [newest] = this.#runs(shard);
    const merged = newest && newest.entries < RUN_ENTRIES ? newest : undefined;
    const earlier = merged ? await this.#read(merged, 0, merged.entries) : EMPTY_BYTES;
    const sorted = mergeEntries(earlier, concat(rows.map((row) => row.entries)));
    const run = {
      id: merged?.id ?? (newest ? newest.id + 1 : shard * SHARD_IDS),
      entries: sorted.length / ENTRY_BYTES,
    };
    await this.#cold.writeVerified(nameOf(run), sorted);
    this.#db.transaction(() => {
      for (const { id, entries } of rows) {
        // Entries may have been added to the row while the bucket was being written.
        this.#db.run("DELETE FROM hash_index WHERE id = ? AND length(entries) = ?", id, entries.length);
      }
      const last = rows.at(-1) as Row;
      this.#db.run(
        "UPDATE hash_index SET entries = substr(entries, ?) WHERE id = ?",
        last.entries.length + 1,
        last.id,
      );
      this.#db.run("INSERT OR REPLACE INTO hash_index_runs VALUES (?, ?)", run.id, run.entries);
    });
    if (merged) await this.#cold.delete(nameOf(merged));
  }

  #runs(shard: number): Run[] {
    return this.#db.all<Run>(
      "SELECT * FROM hash_index_runs WHERE id BETWEEN ? AND ? ORDER BY id DESC",
      ...idsOf(shard),
    );
  }

  /** Keys are uniform, so a key's place in a run is known to within a few standard deviations. */
  async #around(run: Run, key: number): Promise<Uint8Array> {
    try {
      const expected = Math.floor((key / 2 ** (8 * KEY_BYTES)) * run.entries);
      const margin = Math.ceil(3 * Math.sqrt(run.entries));
      const [start, end] = [Math.max(0, expected - margin), Math.min(run.entries, expected + margin)];
      const window = await this.#read(run, start, end);
      const coversLow = start === 0 || readUint(window, 0, KEY_BYTES) < key;
      const coversHigh =
        end === run.entries || readUint(window, window.length - ENTRY_BYTES, KEY_BYTES) > key;
      return coversLow && coversHigh ? window : await this.#read(run, 0, run.entries);
    } catch (error) {
      // A merge may have replaced the run during the read.
      const current = this.#db.one<Run>("SELECT * FROM hash_index_runs WHERE id = ?", run.id);
      if (!current || current.entries === run.entries) throw error;
      return this.#around(current, key);
    }
  }

  #read(run: Run, start: number, end: number): Promise<Uint8Array> {
    return this.#cold.read(nameOf(run), start * ENTRY_BYTES, (end - start) * ENTRY_BYTES);
  }
}

function shardOf(hash: Hash): number {
  return Number.parseInt(hash.slice(2, 4), 16);
}

function keyOf(hash: Hash): number {
  return Number.parseInt(hash.slice(4, 4 + 2 * KEY_BYTES), 16);
}

function* matches(entries: Uint8Array, key: number): Generator<Place> {
  for (let at = entries.length - ENTRY_BYTES; at >= 0; at -= ENTRY_BYTES) {
    if (readUint(entries, at, KEY_BYTES) !== key) continue;
    const index = readUint(entries, at + KEY_BYTES + 5, 3);
    yield {
      number: readUint(entries, at + KEY_BYTES, 5),
      index: index === THE_BLOCK_ITSELF ? undefined : index,
    };
  }
}

/** A run is hundreds of times longer than what is added to it, so it is copied in stretches and not sorted again. */
function mergeEntries(sorted: Uint8Array, unsorted: Uint8Array): Uint8Array {
  const added = split(unsorted, ENTRY_BYTES)
    .map((entry) => ({ entry, key: readUint(entry, 0, KEY_BYTES) }))
    .sort((a, b) => a.key - b.key);
  const parts: Uint8Array[] = [];
  let at = 0;
  for (const { entry, key } of added) {
    const start = at;
    while (at < sorted.length && readUint(sorted, at, KEY_BYTES) <= key) at += ENTRY_BYTES;
    parts.push(sorted.subarray(start, at), entry);
  }
  parts.push(sorted.subarray(at));
  return concat(parts);
}
