import type { Node } from "../../node/node.ts";
import { type BlockRef, type Header, parentRef, refOf } from "../../primitives/header.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { WorkBudget } from "../node/work-budget.ts";
import { RECEIPT_CHARS } from "../wire/format.ts";
import { bloomMatcher, type LogCriteria, logBytes, logMatcher, matchingLogs } from "../wire/log-filter.ts";
import type { RpcLog } from "../wire/results.ts";
import { type ReceiptNotice, receiptNotices } from "./receipt-notices.ts";

// Filters and subscriptions both follow the chain from a cursor: back along a branch that has been dropped,
// then forward along the main chain. Any node can go on from any cursor.

export interface Cursor {
  /** The last block that the follower has been told of in full. */
  readonly block: BlockRef;
  /** Where to go back to on a node that never had that block. */
  readonly finalized: number;
  /** A block with more logs than fitted in one reply. */
  readonly partial?: { readonly block: BlockRef; readonly removed: boolean; readonly nextLog: number };
}

export interface Change {
  readonly logs: RpcLog[];
  /** Those whose logs have all been given, this change's included. */
  readonly receipts?: ReceiptNotice[];
  /** Of a block that has joined the chain, after the last of its logs. */
  readonly header?: Header;
}

interface Move {
  readonly entry: BlockEntry;
  readonly removed: boolean;
  readonly nextLog: number;
}

export interface ChangeQuery {
  /** Without it no logs are read. */
  readonly criteria?: LogCriteria;
  /** Needs criteria that match every log, as receipts are paged by their logs. */
  readonly withReceipts?: boolean;
  /** The head by default. */
  readonly lastBlock?: number;
  readonly maxBlocks: number;
  readonly maxLogBytes: number;
}

export function cursorAt({ chain }: Node, header: Header): Cursor {
  return { block: refOf(header), finalized: Math.min(chain.finalized, header.number) };
}

export function cursorAtHead(node: Node): Cursor {
  return cursorAt(node, node.chain.head.header);
}

export async function readChanges(
  { node, budget }: { node: Node; budget: WorkBudget },
  start: Cursor,
  query: ChangeQuery,
) {
  const passes = query.criteria && bloomMatcher(query.criteria);
  const matches = query.criteria && logMatcher(query.criteria);
  const changes: Change[] = [];
  let cursor = start;
  let bytes = 0;
  while (changes.length < query.maxBlocks && bytes < query.maxLogBytes) {
    const move = await nextMove(node, cursor);
    if (!move) break;
    const { entry, removed } = move;
    if (!removed && entry.header.number > (query.lastBlock ?? Infinity)) break;
    const logs: RpcLog[] = [];
    let nextLog: number | undefined;
    if (matches && passes?.(entry.header.logsBloom)) {
      const block = await node.history.block(entry);
      budget.chargeBlock(block);
      for (const log of matchingLogs(block, matches, move.nextLog)) {
        if (bytes >= query.maxLogBytes) {
          nextLog = Number(log.logIndex);
          break;
        }
        logs.push(removed ? { ...log, removed } : log);
        bytes += logBytes(log);
      }
    }
    let receipts: ReceiptNotice[] | undefined;
    if (query.withReceipts && !removed && entry.header.gasUsed > 0n) {
      const block = await node.history.block(entry);
      budget.chargeBlock(block);
      receipts = receiptNotices(block, node.chain.config, move.nextLog, nextLog);
      bytes += receipts.length * RECEIPT_CHARS;
    }
    if (nextLog !== undefined) {
      const partial = { block: refOf(entry.header), removed, nextLog };
      return { changes: [...changes, { logs, receipts }], cursor: { ...cursor, partial } };
    }
    changes.push({ logs, receipts, header: removed ? undefined : entry.header });
    const block = removed ? parentRef(entry.header) : refOf(entry.header);
    cursor = { block, finalized: Math.min(entry.finalized, block.number) };
    if (budget.leftNs === 0) break;
    await budget.checkpoint();
  }
  return { changes, cursor };
}

async function nextMove(node: Node, { block, finalized, partial }: Cursor): Promise<Move | undefined> {
  const { chain, history } = node;
  const unfinished = partial && (await entryAt(node, partial.block));
  if (partial && unfinished) return { entry: unfinished, removed: partial.removed, nextLog: partial.nextLog };
  if (block.hash === chain.head.header.hash) return undefined;
  const child = await history.entry(block.number + 1);
  if (child?.header.parentHash === block.hash) return { entry: child, removed: false, nextLog: 0 };
  const dropped = chain.blocks.side(block.hash);
  if (dropped) return { entry: dropped, removed: true, nextLog: 0 };
  // This node never had the block. Until it has a longer chain, it may merely be behind.
  const restart = child && (await history.entry(finalized + 1));
  return restart && { entry: restart, removed: false, nextLog: 0 };
}

async function entryAt({ chain, history }: Node, ref: BlockRef): Promise<BlockEntry | undefined> {
  const entry = chain.blocks.side(ref.hash) ?? (await history.entry(ref.number));
  return entry?.header.hash === ref.hash ? entry : undefined;
}
