import type { Database } from "../storage/database.ts";
import { StateLog } from "../storage/state-log.ts";
import { StoredNumber } from "../storage/stored-number.ts";
import { type Child, decodeRecord, Link, store, TrieNode } from "./trie-node.ts";
import { WorldState } from "./world-state.ts";

// Pruning works like a copying collector. Once the log has grown by the size of the live state, a sweep
// copies the live nodes forward, a few with each block. When no kept block links to anything before the
// sweep's start, every page before it is deleted.

const MIN_SWEEP_BYTES = 32 * 1024;
const MAX_SWEEP_BYTES = 2 * 1024 * 1024;
const EARLY_SWEEP_RATIO = 8;

export interface StateStoreOptions {
  readonly cacheBytes: number;
  /** The least growth between sweeps. Infinite on a node that keeps all history. */
  readonly sweepSlackBytes: number;
}

/** Opens and saves the states of blocks, and reclaims the space of those no longer kept. */
export class StateStore {
  readonly log: StateLog;
  readonly #db: Database;
  readonly #sweepSlackBytes: number;
  readonly #sweepStart: StoredNumber;
  /** Under `sweepStart` while a sweep is running. */
  readonly #sweepEnd: StoredNumber;
  #keptFrom = 0;
  /** Whether the last state saved still linked to nodes from before the sweep's start. */
  #sweeping = true;
  /** What the last block wrote for itself. The sweep keeps pace with it. */
  #lastSavedBytes = 0;

  constructor(db: Database, options: StateStoreOptions) {
    this.log = new StateLog(db, options.cacheBytes);
    this.#db = db;
    this.#sweepSlackBytes = options.sweepSlackBytes;
    this.#sweepStart = new StoredNumber(db, "sweepStart");
    this.#sweepEnd = new StoredNumber(db, "sweepEnd");
  }

  open(stateLink?: Uint8Array): WorldState {
    return new WorldState(this.log, stateLink && new Link(stateLink));
  }

  /** Stores a state's new nodes and returns the link that opens it. */
  save(state: WorldState): Uint8Array {
    const roots = state.roots();
    return this.#db.transaction(() => {
      const sweepStart = this.#sweepStart.value;
      const budget = { bytes: Math.min(MIN_SWEEP_BYTES + this.#lastSavedBytes, MAX_SWEEP_BYTES) };
      const allowed = budget.bytes;
      const swept = this.#sweeping ? this.#sweep(roots, sweepStart, budget) : roots;
      const before = this.log.end;
      const link = this.log.write((append) => store(swept, append));
      this.#lastSavedBytes = Math.max(0, this.log.end - before - (allowed - budget.bytes));
      this.#sweeping = link.oldest < sweepStart;
      if (!this.#sweeping) this.#planSweep();
      return link.encode();
    });
  }

  /** Deletes some of the pages that only states older than this one need. Says whether more remain. */
  pruneBefore(oldestKept: Uint8Array, maxPages: number): boolean {
    this.#keptFrom = new Link(oldestKept).oldest;
    return this.log.dropBefore(this.#keptFrom, maxPages);
  }

  #planSweep(): void {
    const start = this.#sweepStart.value;
    if (this.#sweepEnd.value < start) this.#sweepEnd.set(this.log.end);
    const end = this.#sweepEnd.value;
    const [liveBytes, grownBytes] = [end - start, this.log.end - end];
    // While the last sweep's garbage is still kept, another copy only adds to the log, so it must be cheap.
    const dueBytes = this.#keptFrom >= start ? liveBytes : EARLY_SWEEP_RATIO * liveBytes;
    if (grownBytes > Math.max(this.#sweepSlackBytes, dueBytes)) this.#sweepStart.set(this.log.end);
  }

  /** Brings nodes from before `start` back into memory, in key order, so that they are stored anew. */
  #sweep(child: Child, start: number, budget: { bytes: number }): Child {
    if (budget.bytes <= 0 || (child instanceof Link && child.oldest >= start)) return child;
    if (child instanceof TrieNode) return this.#sweepChildren(child, start, budget);
    const record = child.read(this.log);
    const node = decodeRecord(record);
    node.reference = child.encode();
    const copy = this.#sweepChildren(node, start, budget);
    // Charged after the children, so that any budget reaches a leaf and makes progress.
    budget.bytes -= record.length;
    return copy;
  }

  #sweepChildren(node: TrieNode, start: number, budget: { bytes: number }): TrieNode {
    const children = node.children.map((below) => below && this.#sweep(below, start, budget));
    if (children.every((below, index) => below === node.children[index])) return node;
    const copy = new TrieNode(node.kind, node.path, node.value, children);
    copy.reference = node.reference;
    return copy;
  }
}
