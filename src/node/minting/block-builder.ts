import type { Draft } from "../../consensus/participant.ts";
import { BlockRun } from "../../execution/block-run.ts";
import { WorkMeter } from "../../execution/work.ts";
import { encodeBlock } from "../../primitives/block.ts";
import type { Address } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { inheritedGasLimit } from "../../primitives/fees.ts";
import { listRoot } from "../../state/trie.ts";
import type { Chain, ExecutedBlock } from "../chain/chain.ts";
import { childHeader } from "../chain/child-header.ts";
import type { History } from "../chain/history.ts";
import type { Pool } from "../pool/pool.ts";
import { Packer, type PackingBudget } from "./packer.ts";

export interface BuilderParts {
  readonly chain: Chain;
  readonly history: History;
  readonly pool: Pool;
  onError(error: unknown): void;
}

export interface BlockOrder {
  /** A block on any parent but the head stays empty, as the pool follows the head. */
  readonly draft: Draft;
  readonly slot: number;
  readonly coinbase: Address;
  readonly gasLimitTarget: bigint | undefined;
  readonly budget: PackingBudget;
}

/** Builds and seals a block. It stores nothing, and must not be released until it is stored. */
export async function buildBlock(
  { chain, history, pool, onError }: BuilderParts,
  order: BlockOrder,
): Promise<ExecutedBlock> {
  const { draft } = order;
  const parentEntry = draft.parent;
  const parent = chain.asParent(parentEntry);
  const rules = rulesAt(chain.config, { ...parent.header, number: parent.header.number + 1 });
  const gasLimitTarget = order.gasLimitTarget ?? inheritedGasLimit(chain.genesis, rules);
  const open = childHeader(chain, parent.header, { ...order, timestamp: order.slot, gasLimitTarget });
  const context = history.contextFor(draft.prepare(open), new WorkMeter());
  const state = chain.stateAt(parentEntry);
  const run = await BlockRun.open(state, context);
  const packer = new Packer(run, pool, onError);
  if (parentEntry === chain.head) await packer.pack(order.budget);
  await run.close();
  chain.engine.finalize(context.header, [], parent, state);
  const { transactions } = packer;
  const header = draft.seal(run.fields(listRoot(transactions.map((tx) => tx.raw))), state);
  const block = { header, transactions, uncles: [], withdrawals: context.rules.shanghai ? [] : undefined };
  return { block, raw: encodeBlock(block), receipts: run.receipts, state, workNs: context.meter.usedNs };
}
