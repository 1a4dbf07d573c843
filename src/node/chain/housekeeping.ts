import type { StateStore } from "../../state/state-store.ts";
import type { BlockArchive } from "../../storage/block-archive.ts";
import type { Database } from "../../storage/database.ts";
import type { HashIndex } from "../../storage/hash-index.ts";
import type { Limits } from "../options.ts";
import type { Chain } from "./chain.ts";
import type { Indexer } from "./indexer.ts";

export interface HousekeepingParts {
  readonly chain: Chain;
  readonly db: Database;
  readonly states: StateStore;
  readonly indexer: Indexer;
  readonly archive: BlockArchive;
  readonly hashIndex: HashIndex;
  readonly limits: Limits;
}

/** Moving the floor costs a row, so it moves this many blocks at once. */
const FLOOR_STEP_BLOCKS = 32;
const PAGES_PER_STEP = 256;
/** Dropped blocks stay readable for a while, for subscribers who are told of their logs' removal. */
const SIDE_BLOCK_GRACE = 128;
const SIDE_BLOCKS_PER_STEP = 64;
const SEGMENTS_PER_STEP = 4;
/** Past this share of the database, the state window gives way to keeping the node running. */
const PRESSURE_SHARE = 0.8;
const PRESSED_HISTORY_BLOCKS = 128;

/** Keeps a node within its storage, in steps small enough to run on every tick. */
export class Housekeeping {
  readonly #parts: HousekeepingParts;
  #sideBlocksSweptAt = 0;
  #nextShard: number;

  /** `firstShard` varies between wake-ups, so that a node that restarts often still visits every shard. */
  constructor(parts: HousekeepingParts, firstShard: number) {
    this.#parts = parts;
    this.#nextShard = firstShard;
  }

  /** Never goes past the finalized block, as any later one may be the base of a reorganisation. */
  prune(): void {
    const { chain, db, states, limits } = this.#parts;
    const { blocks, stateFloor, finalized } = chain;
    if (finalized - this.#sideBlocksSweptAt >= FLOOR_STEP_BLOCKS) {
      blocks.deleteSideBelow(finalized - SIDE_BLOCK_GRACE, SIDE_BLOCKS_PER_STEP);
      this.#sideBlocksSweptAt = finalized;
    }
    let window = limits.stateHistoryBlocks;
    if (window === Number.POSITIVE_INFINITY) return;
    const kept = blocks.main(stateFloor.value);
    if (kept) states.pruneBefore(kept.stateLink, PAGES_PER_STEP);
    if (db.sizeBytes > limits.databaseBytes * PRESSURE_SHARE)
      window = Math.min(window, PRESSED_HISTORY_BLOCKS);
    const floor = Math.min(finalized, chain.head.header.number - window);
    if (floor - stateFloor.value >= Math.min(window, FLOOR_STEP_BLOCKS)) stateFloor.set(floor);
  }

  /** Moves old blocks, then parts of the hash index, to the bucket. */
  async archive(): Promise<void> {
    const { chain, archive, hashIndex, limits } = this.#parts;
    for (let moved = 0; moved < SEGMENTS_PER_STEP; moved++) {
      const first = Math.max(archive.last + 1, chain.firstBody.value);
      const last = first + limits.segmentBlocks - 1;
      if (last > this.#lastArchivable()) break;
      await archive.move(chain.blocks, first, last);
    }
    // One at a time: shards fill together, and a move takes whatever has gathered since the last visit.
    await hashIndex.move(this.#nextShard++ % 256, limits.indexShardBytes);
  }

  #lastArchivable(): number {
    const { chain, indexer, limits } = this.#parts;
    // Pruning goes by the entry of the oldest block with state, so that one stays.
    const prunes = limits.stateHistoryBlocks < Number.POSITIVE_INFINITY;
    const floor = prunes ? chain.stateFloor.value - 1 : Number.POSITIVE_INFINITY;
    return Math.min(chain.finalized - limits.localBlocks, indexer.writtenThrough, floor);
  }
}
