import { isEmptyBloom } from "../primitives/bloom.ts";
import { concat, EMPTY_BYTES } from "../primitives/bytes.ts";
import { encodeRlp, type RlpInput, RlpReader } from "../primitives/rlp.ts";
import { EvictingMap } from "../runtime/bounds/evicting-map.ts";
import { type BlockEntry, decodeEntry, encodeEntry } from "./block-entry.ts";
import type { BlockStore } from "./block-store.ts";
import { ArchiveError, type ColdStore } from "./cold-store.ts";
import type { Database } from "./database.ts";

// A segment is a directory, RLP [[record length, bloom or nothing], ...], then for each block
// a record, RLP [entry, body].

const MAX_SEGMENT_BYTES = 2 * 1024 * 1024;
/** Export, catch-up and log queries read blocks in order, so one read fetches those that follow too. */
const READ_AHEAD_BYTES = 128 * 1024;
const DIRECTORY_CACHE_BYTES = 768 * 1024;

interface Segment {
  readonly first: number;
  readonly last: number;
  readonly directory_bytes: number;
}

interface Listing {
  readonly number: number;
  readonly offset: number;
  readonly length: number;
  readonly bloom: Uint8Array;
}

export interface ArchivedBlock {
  readonly entry: BlockEntry;
  readonly body: Uint8Array;
}

function nameOf({ first, last }: Segment): string {
  return `blocks/${String(first).padStart(12, "0")}-${last}`;
}

/** Finalized blocks and their receipts, packed into segments in the bucket. */
export class BlockArchive {
  readonly #db: Database;
  readonly #cold: ColdStore;
  readonly #directories = new EvictingMap<number, Uint8Array>(
    DIRECTORY_CACHE_BYTES,
    (bytes) => bytes.length + 260,
  );
  #window = { first: -1, offset: 0, bytes: EMPTY_BYTES };

  constructor(db: Database, cold: ColdStore) {
    this.#db = db;
    this.#cold = cold;
  }

  /** The last archived block's number, or 0: the genesis never leaves. */
  get last(): number {
    return this.#db.one<Segment>("SELECT last FROM segments ORDER BY first DESC LIMIT 1")?.last ?? 0;
  }

  /** Moves blocks from `first` on, up to `last` or a segment's worth, out of `blocks`. */
  async move(blocks: BlockStore, first: number, last: number): Promise<void> {
    const records: Uint8Array[] = [];
    const listings: RlpInput[] = [];
    let bytes = 0;
    let hasLogs = false;
    for (let number = first; number <= last && bytes < MAX_SEGMENT_BYTES; number++) {
      const entry = blocks.main(number);
      const body = entry && blocks.body(entry.header);
      if (!entry || !body) throw new ArchiveError(`block ${number} is missing from the database`);
      const record = encodeRlp([encodeEntry(entry), body]);
      const logged = !isEmptyBloom(entry.header.logsBloom);
      records.push(record);
      listings.push([record.length, logged ? entry.header.logsBloom : EMPTY_BYTES]);
      bytes += record.length;
      hasLogs ||= logged;
    }
    const directory = encodeRlp(listings);
    const segment = { first, last: first + records.length - 1, directory_bytes: directory.length };
    await this.#cold.writeVerified(nameOf(segment), concat([directory, ...records.splice(0)]));
    this.#db.transaction(() => {
      this.#db.run(
        "INSERT INTO segments VALUES (?, ?, ?, ?)",
        first,
        segment.last,
        directory.length,
        +hasLogs,
      );
      blocks.deleteMain(first, segment.last);
    });
  }

  async block(number: number): Promise<ArchivedBlock | undefined> {
    const segment = this.#segmentOf(number);
    if (!segment) return undefined;
    for (const listing of listings(segment, await this.#directory(segment))) {
      if (listing.number !== number) continue;
      const record = RlpReader.list(await this.#record(segment, listing), "archived block");
      return { entry: decodeEntry(record.bytes("entry")), body: record.bytes("body") };
    }
    throw new ArchiveError(`archive object ${nameOf(segment)} lacks block ${number}`);
  }

  /** The blooms of blocks with logs, from `first` to the end of its segment. Nothing if it is not archived. */
  async blooms(
    first: number,
  ): Promise<{ last: number; blooms: Pick<Listing, "number" | "bloom">[] } | undefined> {
    const segment = this.#segmentOf(first);
    if (!segment) return undefined;
    const all = segment.has_logs ? [...listings(segment, await this.#directory(segment))] : [];
    return {
      last: segment.last,
      blooms: all.filter(({ number, bloom }) => number >= first && bloom.length > 0),
    };
  }

  #segmentOf(number: number): (Segment & { has_logs: number }) | undefined {
    const segment = this.#db.one<Segment & { has_logs: number }>(
      "SELECT * FROM segments WHERE first <= ? ORDER BY first DESC LIMIT 1",
      number,
    );
    return segment && number <= segment.last ? segment : undefined;
  }

  async #directory(segment: Segment): Promise<Uint8Array> {
    let directory = this.#directories.get(segment.first);
    if (!directory) {
      directory = await this.#cold.read(nameOf(segment), 0, segment.directory_bytes);
      this.#directories.set(segment.first, directory);
    }
    return directory;
  }

  async #record(segment: Segment, { offset, length }: Listing): Promise<Uint8Array> {
    if (length > READ_AHEAD_BYTES) return this.#cold.read(nameOf(segment), offset, length);
    let window = this.#window;
    const held = offset >= window.offset && offset + length <= window.offset + window.bytes.length;
    if (window.first !== segment.first || !held) {
      const bytes = await this.#cold.read(nameOf(segment), offset, READ_AHEAD_BYTES, length);
      window = { first: segment.first, offset, bytes };
      this.#window = window;
    }
    return window.bytes.slice(offset - window.offset, offset - window.offset + length);
  }
}

function* listings(segment: Segment, directory: Uint8Array): Generator<Listing> {
  const list = RlpReader.list(directory, "segment directory");
  for (let number = segment.first, offset = directory.length; !list.done; number++) {
    const fields = list.list("listing");
    const length = fields.number("length");
    yield { number, offset, length, bloom: fields.bytes("bloom") };
    offset += length;
  }
}
