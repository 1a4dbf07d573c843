import type { BlockContext } from "../../execution/block-context.ts";
import type { WorkMeter } from "../../execution/work.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { blobBaseFeeOf } from "../../primitives/fees.ts";
import type { Header, OpenHeader } from "../../primitives/header.ts";
import { parentRef } from "../../primitives/header.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import type { BlockArchive } from "../../storage/block-archive.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import { StoredBlock } from "../../storage/stored-block.ts";
import type { Chain } from "./chain.ts";
import type { Indexer } from "./indexer.ts";

/** The block is on the chain, but from before the snapshot that this node started from. */
export class HistoryUnavailableError extends Error {
  override name = "HistoryUnavailableError";

  constructor(number: number, firstBody: number) {
    super(`pruned history unavailable: block ${number} is from before this node's first, block ${firstBody}`);
  }
}

export interface FoundTransaction {
  readonly entry: BlockEntry;
  readonly block: StoredBlock;
  readonly index: number;
  readonly transaction: Transaction;
}

const RECENT_BLOCK_BYTES = 512 * 1024;
const DECODED_BLOCK_BYTES = 4096;
const BLOOMS_PER_QUERY = 256;

/**
 * Reads blocks wherever they are: SQLite or the bucket. The chain can move during any await, so look a block
 * up once and then go by its entry.
 */
export class History {
  readonly #chain: Chain;
  readonly #archive: BlockArchive;
  readonly #indexer: Indexer;
  readonly #recentBlocks = new EvictingMap<Hash, StoredBlock>(
    RECENT_BLOCK_BYTES,
    ({ storedBytes }) => storedBytes + DECODED_BLOCK_BYTES,
  );
  /** It stays whatever its size: its receipts are likely asked for one by one. */
  #lastBlock: StoredBlock | undefined;

  constructor(chain: Chain, archive: BlockArchive, indexer: Indexer) {
    this.#chain = chain;
    this.#archive = archive;
    this.#indexer = indexer;
  }

  /** On the main chain. Nothing past the head. */
  async entry(number: number): Promise<BlockEntry | undefined> {
    if (number < 0 || number > this.#chain.head.header.number) return undefined;
    const entry = this.#chain.blocks.main(number) ?? (await this.#archive.block(number))?.entry;
    if (!entry) throw new HistoryUnavailableError(number, this.#chain.firstBody.value);
    return entry;
  }

  /** On the main chain, or on a recent side branch: `isMain` tells which. */
  async entryByHash(hash: Hash): Promise<BlockEntry | undefined> {
    const { head, genesis, blocks } = this.#chain;
    const near =
      hash === head.header.hash ? head : hash === genesis.hash ? blocks.main(0) : blocks.side(hash);
    if (near) return near;
    for await (const { number, index } of this.#indexer.candidates(hash)) {
      const entry = index === undefined ? await this.entry(number) : undefined;
      if (entry?.header.hash === hash) return entry;
    }
    return undefined;
  }

  /** For a header that this node has executed. */
  isMain(header: Header): boolean {
    return (
      this.#chain.blocks.isMain(header) || (!this.#chain.blocks.side(header.hash) && this.#isArchived(header))
    );
  }

  async block({ header }: BlockEntry): Promise<StoredBlock> {
    const recent =
      this.#lastBlock?.header.hash === header.hash ? this.#lastBlock : this.#recentBlocks.get(header.hash);
    const block = recent ?? this.#chain.stored(header) ?? (await this.#archived(header));
    if (!recent) this.#recentBlocks.set(header.hash, block);
    this.#lastBlock = block;
    return block;
  }

  /** On the main chain. */
  async transaction(hash: Hash): Promise<FoundTransaction | undefined> {
    for await (const { number, index } of this.#indexer.candidates(hash)) {
      const entry = index === undefined ? undefined : await this.entry(number);
      if (!entry || index === undefined) continue;
      const block = await this.block(entry);
      const transaction = block.transaction(index);
      if (transaction?.hash === hash) return { entry, block, index, transaction };
    }
    return undefined;
  }

  /** The main-chain blocks from `first` to `last` that have logs and whose bloom passes, in order. */
  async *withLogs(
    first: number,
    last: number,
    passes: (bloom: Uint8Array) => boolean,
  ): AsyncGenerator<BlockEntry> {
    const { blocks, firstBody } = this.#chain;
    let number = Math.max(first, 1);
    if (number <= last && number < firstBody.value)
      throw new HistoryUnavailableError(number, firstBody.value);
    while (number <= last) {
      // Asked anew each round, and with no await before the local query: blocks may be moving to the archive.
      const archived = number <= this.#archive.last ? await this.#archive.blooms(number) : undefined;
      if (archived) {
        for (const found of archived.blooms) {
          if (found.number <= last && passes(found.bloom))
            yield (await this.entry(found.number)) as BlockEntry;
        }
        number = archived.last + 1;
        continue;
      }
      const entries = blocks.withLogs(number, last, BLOOMS_PER_QUERY);
      for (const entry of entries) if (passes(entry.header.logsBloom)) yield entry;
      if (entries.length < BLOOMS_PER_QUERY) return;
      number = (entries.at(-1) as BlockEntry).header.number + 1;
    }
  }

  /** What execution needs for a block with this header, whether it is stored or being made. */
  contextFor(header: OpenHeader, meter: WorkMeter): BlockContext {
    const { config, engine } = this.#chain;
    const rules = rulesAt(config, header);
    const sideHashes = new Map<number, Hash>();
    let next = parentRef(header);
    const blockHash = async (number: number): Promise<Hash> => {
      // Down the block's own branch as far as the main chain, and no step twice.
      for (let side = this.#chain.blocks.side(next.hash); side && next.number >= number; ) {
        sideHashes.set(next.number, next.hash);
        next = parentRef(side.header);
        side = this.#chain.blocks.side(next.hash);
      }
      if (number === next.number) return next.hash;
      return sideHashes.get(number) ?? ((await this.entry(number)) as BlockEntry).header.hash;
    };
    const blobBaseFee = blobBaseFeeOf(header, rules);
    return { header, rules, blobBaseFee, native: engine.native, meter, blockHash };
  }

  #isArchived({ number }: Header): boolean {
    return number <= this.#archive.last;
  }

  async #archived(header: Header): Promise<StoredBlock> {
    const archived = await this.#archive.block(header.number);
    if (archived?.entry.header.hash !== header.hash) {
      throw new HistoryUnavailableError(header.number, this.#chain.firstBody.value);
    }
    return new StoredBlock(header, archived.body);
  }
}
