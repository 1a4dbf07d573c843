import { Replay } from "../../execution/tracers/trace.ts";
import type { WorkMeter } from "../../execution/work.ts";
import { serverError } from "../../jsonrpc/errors.ts";
import type { BlockId } from "../../jsonrpc/schemas.ts";
import type { Header } from "../../primitives/header.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";
import type { NodeContext } from "../context.ts";

// Running a block again, for the debug methods.

export interface ReplayScope {
  readonly context: NodeContext;
  readonly meter: WorkMeter;
}

export async function parentOf(header: Header, { node }: NodeContext) {
  if (header.number === 0) throw serverError("genesis is not traceable");
  const parent = await node.history.entryByHash(header.parentHash);
  if (!parent) throw serverError(`parent ${header.parentHash} not found`);
  return parent;
}

/** Executes a block as far as its transaction `count`, which has not run. */
export async function replay(
  header: Header,
  { context, meter }: ReplayScope,
  earlier: Iterable<Transaction> = [],
) {
  const { chain, history } = context.node;
  const state = chain.stateAt(await parentOf(header, context));
  const run = await Replay.open(state, history.contextFor(header, meter));
  for (const tx of earlier) await run.skip(tx);
  return run;
}

/** Decoded one at a time, as a block may hold thousands. */
export function* transactionsOf(block: StoredBlock, count = block.transactionCount): Generator<Transaction> {
  for (let index = 0; index < count; index++) yield block.transaction(index) as Transaction;
}

export async function storedBlock(id: BlockId, { blocks, budget }: NodeContext): Promise<StoredBlock> {
  const block = await blocks.body(id);
  if (!block) throw serverError(`block ${typeof id === "object" ? id.hash : `#${id}`} not found`);
  budget.chargeBlock(block);
  return block;
}

/** The state that one of a block's transactions began with. */
export async function stateWithin(id: BlockId, txIndex: number, scope: ReplayScope) {
  const block = await storedBlock(id, scope.context);
  const { header, transactionCount } = block;
  if (txIndex >= Math.max(transactionCount, 1)) {
    throw serverError(`transaction index ${txIndex} out of range for block ${header.hash}`);
  }
  const { state } = await replay(header, scope, transactionsOf(block, txIndex));
  return { header, state };
}
