import { limitExceeded } from "../../jsonrpc/errors.ts";
import type { Node } from "../../node/node.ts";
import { type Hash, toQuantity } from "../../primitives/bytes.ts";
import { randomId } from "../random-id.ts";
import type { RpcSyncStatus } from "../wire/results.ts";

/** A place in one node's list of arrivals, which starts afresh each time the node wakes. */
export interface PoolCursor {
  readonly list: string;
  readonly next: number;
}

const MAX_WAITERS = 4096;
const ARRIVALS_KEPT = 8192;
/** A node this close to its best peer is only waiting for the next delivery. */
const SYNCING_BLOCKS = 3;

/** What has lately happened on one node, for calls that wait or poll. */
export class NodeEvents {
  readonly #node: Node;
  readonly #headWaiters = new Set<() => void>();
  readonly #poolWaiters = new Set<() => void>();
  readonly #list = randomId();
  /** A ring, kept only once somebody has asked for pending transactions. */
  #arrivals: Hash[] | undefined;
  #arrived = 0;
  #syncStart: number | undefined;

  constructor(node: Node) {
    this.#node = node;
    node.chain.moved.add(() => {
      for (const wake of this.#headWaiters) wake();
    });
    node.pool.added.add(({ hash }) => {
      if (this.#arrivals) this.#arrivals[this.#arrived++ % ARRIVALS_KEPT] = hash;
      for (const wake of this.#poolWaiters) wake();
    });
  }

  /** Resolves when the head moves, or the pool grows if that is asked for, or at the deadline. */
  next(deadlineMs: number, orPool = false): Promise<void> {
    const { clock } = this.#node;
    if (this.#headWaiters.size >= MAX_WAITERS) throw limitExceeded("too many calls are waiting for a block");
    return new Promise((resolve) => {
      const wake = () => {
        cancel();
        this.#headWaiters.delete(wake);
        this.#poolWaiters.delete(wake);
        resolve();
      };
      const cancel = clock.after(Math.max(0, deadlineMs - clock.now()), wake);
      this.#headWaiters.add(wake);
      if (orPool) this.#poolWaiters.add(wake);
    });
  }

  /** Up to `max` hashes that reached the pool after `cursor`. Without a cursor, the place to start from. */
  arrivals(cursor: PoolCursor | undefined, max = ARRIVALS_KEPT): { hashes: Hash[]; cursor: PoolCursor } {
    this.#arrivals ??= [];
    const ring = this.#arrivals;
    const wanted = cursor?.list === this.#list ? cursor.next : this.#arrived;
    const first = Math.max(wanted, this.#arrived - ARRIVALS_KEPT);
    const length = Math.min(max, this.#arrived - first);
    const hashes = Array.from({ length }, (_, i) => ring[(first + i) % ARRIVALS_KEPT] as Hash);
    return { hashes, cursor: { list: this.#list, next: first + length } };
  }

  syncStatus(): RpcSyncStatus {
    const { chain, snapshotSync, catchUp } = this.#node;
    const current = chain.head.header.number;
    const snapshot = snapshotSync.pending;
    const highest = Math.max(snapshot?.number ?? 0, catchUp.target?.number ?? 0);
    if (!snapshot && highest - current < SYNCING_BLOCKS) {
      this.#syncStart = undefined;
      return false;
    }
    this.#syncStart ??= current;
    return {
      startingBlock: toQuantity(this.#syncStart),
      currentBlock: toQuantity(current),
      highestBlock: toQuantity(highest),
    };
  }
}
