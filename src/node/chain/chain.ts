import type { ChainReader, Parent } from "../../consensus/chain-reader.ts";
import type { Engine } from "../../consensus/engine.ts";
import { type Tip, tipOf } from "../../consensus/fork-choice.ts";
import type { Block } from "../../primitives/block.ts";
import { BlockError } from "../../primitives/block-error.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { ChainConfig } from "../../primitives/chain-config.ts";
import { type BlockRef, type Header, parentRef, refOf } from "../../primitives/header.ts";
import type { Receipt } from "../../primitives/receipt.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import { type Clock, pause } from "../../runtime/clock.ts";
import { Listeners } from "../../runtime/listeners.ts";
import { Semaphore } from "../../runtime/semaphore.ts";
import type { StateStore } from "../../state/state-store.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { BlockStore } from "../../storage/block-store.ts";
import type { Database } from "../../storage/database.ts";
import { StatePrunedError } from "../../storage/state-log.ts";
import { encodeBody, StoredBlock } from "../../storage/stored-block.ts";
import { StoredNumber } from "../../storage/stored-number.ts";

export interface ExecutedBlock {
  readonly block: Block;
  readonly raw: Uint8Array;
  readonly receipts: readonly Receipt[];
  readonly state: WorldState;
  readonly workNs: number;
}

export interface ChainParts {
  readonly config: ChainConfig;
  readonly engine: Engine;
  readonly db: Database;
  readonly blocks: BlockStore;
  readonly states: StateStore;
  readonly clock: Clock;
}

/** A deep reorganisation pauses this often, as one very large write can reset an object. */
const REORG_BYTES_PER_PAUSE = 1024 * 1024;
const ROW_OVERHEAD_BYTES = 4096;

/** The tree of executed blocks, and which branch of it is the main chain. */
export class Chain implements ChainReader {
  readonly config: ChainConfig;
  readonly engine: Engine;
  readonly blocks: BlockStore;
  readonly genesis: Header;
  /** Hold it to call `add` or `adopt`. An object's input gate covers storage alone: other awaits let events in. */
  readonly lock = new Semaphore(1);
  /** A block is about to leave the main chain, newest first. */
  readonly leaving = new Listeners<StoredBlock>();
  /** A block has joined the main chain, oldest first, and is the head. */
  readonly joined = new Listeners<{ header: Header; transactions: readonly Transaction[] }>();
  /** The head has settled, after one new block or a whole reorganisation. */
  readonly moved = new Listeners<BlockEntry>();
  /** The oldest block whose state is kept. */
  readonly stateFloor: StoredNumber;
  /** The first block after the genesis that has a body here: 1, unless the node started from a snapshot. */
  readonly firstBody: StoredNumber;
  readonly #db: Database;
  readonly #states: StateStore;
  readonly #clock: Clock;
  /** What was finalized by blocks that have since left the main chain. It stays final. */
  readonly #finalizedEarlier: StoredNumber;
  #head: BlockEntry;
  #headSeenMs = Number.POSITIVE_INFINITY;
  /** Saves a walk down the whole side branch for each block added to it. */
  #lastForkPoint: { hash: Hash; number: number } | undefined;

  constructor({ config, engine, db, blocks, states, clock }: ChainParts) {
    this.config = config;
    this.engine = engine;
    this.blocks = blocks;
    this.#db = db;
    this.#states = states;
    this.#clock = clock;
    this.#head = blocks.head() as BlockEntry;
    this.genesis = (blocks.main(0) as BlockEntry).header;
    this.#finalizedEarlier = new StoredNumber(db, "finalized");
    this.stateFloor = new StoredNumber(db, "stateFloor");
    this.firstBody = new StoredNumber(db, "firstBody", 1);
  }

  get head(): BlockEntry {
    return this.#head;
  }

  get finalized(): number {
    return Math.max(this.#finalizedEarlier.value, this.#head.finalized);
  }

  get safe(): number {
    return Math.max(this.#head.justified, this.finalized);
  }

  /** A scratch copy: changing it changes nothing stored. */
  stateAt({ header, stateLink }: BlockEntry): WorldState {
    const floor = this.stateFloor.value;
    if (header.number < floor) {
      throw new StatePrunedError(
        `historical state unavailable: block ${header.number} is pruned, and this node keeps state from block ${floor}`,
      );
    }
    return this.#states.open(stateLink);
  }

  /** A block held in SQLite, on any branch. `History` reaches the archive too. */
  stored(header: Header): StoredBlock | undefined {
    const body = this.blocks.body(header);
    return body && new StoredBlock(header, body);
  }

  asParent(entry: BlockEntry): Parent {
    return {
      header: entry.header,
      state: this.stateAt(entry),
      lineage: (from) => this.#lineage(entry, from),
    };
  }

  /** Whether fork choice would take a branch with this tip over the main chain. */
  prefers(tip: Tip): boolean {
    const head = { ...tipOf(this.#head), seenMs: this.#headSeenMs };
    return this.engine.forkChoice.displaces({ ...tip, seenMs: this.#clock.now() }, head);
  }

  /** Whether the branch that ends in `entry` holds the finalized block. */
  holdsFinalized(entry: BlockEntry): boolean {
    let current: BlockEntry | undefined = entry;
    while (current && current.header.number >= this.finalized) {
      const { hash, number } = current.header;
      const known = hash === this.#lastForkPoint?.hash ? this.#lastForkPoint.number : undefined;
      const forkPoint = this.blocks.isMain(current.header) ? number : known;
      if (forkPoint !== undefined) {
        this.#lastForkPoint = { hash: entry.header.hash, number: forkPoint };
        return forkPoint >= this.finalized;
      }
      current = this.blocks.entry(parentRef(current.header));
    }
    return false;
  }

  /** Stores a block with its state, and whatever `alongside` writes, in one transaction. Then chooses the head. */
  async add(executed: ExecutedBlock, alongside?: () => void): Promise<void> {
    const { block, state } = executed;
    const { header } = block;
    const extendsHead = header.parentHash === this.#head.header.hash;
    const body = encodeBody(executed.raw, block, executed.receipts);
    const entry = this.#db.transaction(() => {
      const stored = { header, stateLink: this.#states.save(state), ...this.engine.finality(header, state) };
      this.blocks.add(stored, body, extendsHead);
      alongside?.();
      return stored;
    });
    if (!extendsHead) return this.adopt(entry);
    this.#head = entry;
    this.#headSeenMs = this.#clock.now();
    this.joined.emit(block);
    this.moved.emit(entry);
  }

  /**
   * Makes a stored block the head, if fork choice prefers it. Each step leaves a valid chain, and the blocks
   * stay stored: after a crash, the node adopts the branch again when a peer next names it.
   */
  async adopt(entry: BlockEntry): Promise<void> {
    if (!this.prefers(tipOf(entry))) return;
    if (!this.holdsFinalized(entry))
      throw new BlockError("the branch leaves out a finalized block", "detached");
    const branch: BlockRef[] = [];
    let base = entry;
    for (; !this.blocks.isMain(base.header); base = this.blocks.entry(parentRef(base.header)) as BlockEntry) {
      branch.push(refOf(base.header));
    }
    this.#finalizedEarlier.set(this.finalized);
    this.#lastForkPoint = undefined;
    this.#headSeenMs = this.#clock.now();
    let bytes = 0;
    try {
      for (let next = branch.at(-1); next; next = branch.at(-1)) {
        const rewinding = this.#head.header.hash !== base.header.hash;
        if (!rewinding) base = this.blocks.entry(branch.pop() as BlockRef) as BlockEntry;
        bytes += ROW_OVERHEAD_BYTES + (rewinding ? this.#rewind() : this.#advance(base));
        if (bytes < REORG_BYTES_PER_PAUSE) continue;
        bytes = 0;
        await pause(this.#clock);
      }
    } finally {
      this.moved.emit(this.#head);
    }
  }

  /** Takes up to `maxBlocks` of those from `time` on off the main chain, and says whether that was all. */
  rewindBefore(time: number, maxBlocks: number): boolean {
    const isDone = () => this.#head.header.timestamp < time || this.#head.header.number <= this.finalized;
    if (isDone()) return true;
    this.#finalizedEarlier.set(this.finalized);
    this.#lastForkPoint = undefined;
    for (let left = maxBlocks; left > 0 && !isDone(); left--) this.#rewind();
    this.moved.emit(this.#head);
    return isDone();
  }

  /** Starts the chain afresh from a snapshot. `headers` end in the block whose state `stateLink` opens. */
  restartFrom(headers: readonly Header[], stateLink: Uint8Array, alongside: () => void): void {
    const header = headers.at(-1) as Header;
    const head = { header, stateLink, ...this.engine.finality(header, this.#states.open(stateLink)) };
    this.#db.transaction(() => {
      for (const earlier of headers.slice(0, -1)) {
        this.blocks.add(
          { header: earlier, stateLink: new Uint8Array(), justified: 0, finalized: 0 },
          undefined,
          true,
        );
      }
      this.blocks.add(head, undefined, true);
      this.#finalizedEarlier.set(header.number);
      this.stateFloor.set(header.number);
      this.firstBody.set(header.number + 1);
      alongside();
    });
    this.#head = head;
    this.moved.emit(head);
  }

  *#lineage(entry: BlockEntry, from: number): Generator<Header> {
    for (let next: BlockEntry | undefined = entry; next; ) {
      const { header }: BlockEntry = next;
      if (header.number <= from) yield header;
      const skips: boolean = header.number > from && this.blocks.isMain(header);
      next = skips ? this.blocks.main(from) : this.blocks.entry(parentRef(header));
    }
  }

  #rewind(): number {
    const { header } = this.#head;
    const block = this.stored(header) as StoredBlock;
    this.leaving.emit(block);
    this.blocks.moveToSide(header.number);
    this.#head = this.blocks.main(header.number - 1) as BlockEntry;
    return block.storedBytes;
  }

  #advance(entry: BlockEntry): number {
    const block = this.stored(entry.header) as StoredBlock;
    this.blocks.moveToMain(entry.header);
    this.#head = entry;
    this.joined.emit({ header: entry.header, transactions: block.transactions() });
    return block.storedBytes;
  }
}
