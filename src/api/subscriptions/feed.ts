import type { Node } from "../../node/node.ts";
import { transactionOf } from "../../node/pool/entry.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { type NodeContext, nodeTask } from "../context.ts";
import type { PoolCursor } from "../node/node-events.ts";
import { formatHeader, formatTransaction } from "../wire/format.ts";
import { ANY_LOG } from "../wire/log-filter.ts";
import type { RpcHeader, RpcSyncStatus, RpcTransaction } from "../wire/results.ts";
import { type Change, type Cursor, cursorAtHead, readChanges } from "./changes.ts";

export interface Wants {
  readonly logs: boolean;
  readonly receipts: boolean;
  readonly pending: boolean;
  readonly pendingInFull: boolean;
}

export interface FeedPosition {
  readonly chain: Cursor;
  readonly pool?: PoolCursor;
}

/** What a hub needs to serve its subscribers, since its last position. */
export interface Feed {
  readonly position: FeedPosition;
  readonly changes: readonly (Omit<Change, "header"> & { readonly header?: RpcHeader })[];
  readonly pending: readonly (Hash | RpcTransaction)[];
  readonly syncing: RpcSyncStatus;
}

const POLL_MS = 10_000;
const MAX_BLOCKS = 64;
const MAX_BYTES = 512 * 1024;
const MAX_PENDING = 1024;

/** A long poll. With no position it answers at once, with the present one. */
export const followChain = nodeTask(
  "followChain",
  async ([position, wants]: [FeedPosition | undefined, Wants], context): Promise<Feed> => {
    const feed = await readFeed(position ?? { chain: cursorAtHead(context.node) }, wants, context);
    const isStarting = !position || feed.position.pool?.list !== position.pool?.list;
    if (isStarting || feed.changes.length > 0 || feed.pending.length > 0) return feed;
    await context.events.next(context.node.clock.now() + POLL_MS, wants.pending);
    return readFeed(feed.position, wants, context);
  },
);

async function readFeed(position: FeedPosition, wants: Wants, context: NodeContext): Promise<Feed> {
  const query = {
    criteria: wants.logs || wants.receipts ? ANY_LOG : undefined,
    withReceipts: wants.receipts,
    maxBlocks: MAX_BLOCKS,
    maxLogBytes: MAX_BYTES,
  };
  const { changes, cursor } = await readChanges(context, position.chain, query);
  const arrivals = wants.pending
    ? await readArrivals(context, position.pool, wants.pendingInFull)
    : undefined;
  return {
    position: { chain: cursor, pool: arrivals?.cursor },
    changes: changes.map(({ header, ...change }) => ({ ...change, header: header && formatHeader(header) })),
    pending: arrivals?.pending ?? [],
    syncing: context.events.syncStatus(),
  };
}

/** Transactions that reached the pool after `from`. In full form, one that has been replaced is a bare hash. */
export async function readArrivals(
  { node, events }: NodeContext,
  from: PoolCursor | undefined,
  inFull: boolean,
) {
  const { hashes, cursor } = events.arrivals(from, inFull ? MAX_PENDING : undefined);
  if (!inFull) return { pending: hashes, cursor };
  const pending: (Hash | RpcTransaction)[] = [];
  let bytes = 0;
  for (const hash of hashes) {
    if (bytes >= MAX_BYTES) break;
    const tx = await waitingOrMined(node, hash);
    pending.push(tx ? formatTransaction(tx) : hash);
    bytes += tx?.raw.length ?? 0;
  }
  return { pending, cursor: { ...cursor, next: cursor.next - hashes.length + pending.length } };
}

async function waitingOrMined({ pool, history }: Node, hash: Hash) {
  const waiting = pool.get(hash);
  return waiting ? transactionOf(waiting) : (await history.transaction(hash))?.transaction;
}
