import type { DposEngine, DposProposal } from "../../consensus/dpos/engine.ts";
import { nextGasLimit } from "../../consensus/header-checks.ts";
import { BlockRun } from "../../execution/block-run.ts";
import { WorkMeter } from "../../execution/work.ts";
import { encodeBlock } from "../../primitives/block.ts";
import { type Address, ZERO_HASH } from "../../primitives/bytes.ts";
import { type ChainConfig, rulesAt } from "../../primitives/chain-config.ts";
import { inheritedGasLimit, nextBaseFee, nextExcessBlobGas } from "../../primitives/fees.ts";
import { type HeaderFields, type OpenHeader, ZERO_NONCE } from "../../primitives/header.ts";
import type { Signer } from "../../primitives/signature.ts";
import { listRoot } from "../../state/trie.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { Chain, ExecutedBlock } from "../chain/chain.ts";
import type { History } from "../chain/history.ts";
import type { Pool } from "../pool/pool.ts";
import { Packer, type PackingBudget } from "./packer.ts";

export interface BuilderParts {
  readonly chain: Chain;
  readonly history: History;
  readonly engine: DposEngine;
  readonly pool: Pool;
  onError(error: unknown): void;
}

export interface BlockOrder {
  /** By default the head. A block on any other stays empty, as the pool follows the head. */
  readonly parent?: BlockEntry;
  readonly slot: number;
  readonly signer: Signer;
  readonly coinbase: Address;
  readonly gasLimitTarget: bigint | undefined;
  readonly certificate: DposProposal["certificate"];
  readonly budget: PackingBudget;
}

/** The header of a block after `parent`, before the engine has had its say. */
export function childHeader(
  config: ChainConfig,
  parent: HeaderFields & { readonly hash: OpenHeader["parentHash"] },
  choice: { timestamp: number; coinbase: Address; gasLimitTarget?: bigint | undefined },
): OpenHeader {
  const { timestamp, coinbase } = choice;
  const point = { number: parent.number + 1, timestamp, difficulty: parent.difficulty };
  const rules = rulesAt(config, point);
  const inherited = inheritedGasLimit(parent, rules);
  return {
    ...point,
    parentHash: parent.hash,
    coinbase,
    gasLimit: nextGasLimit(inherited, choice.gasLimitTarget ?? inherited),
    extraData: new Uint8Array(),
    mixHash: ZERO_HASH,
    nonce: ZERO_NONCE,
    baseFeePerGas: nextBaseFee(parent, rules),
    excessBlobGas: nextExcessBlobGas(parent, rules),
    parentBeaconBlockRoot: rules.cancun ? ZERO_HASH : undefined,
  };
}

/** Builds and seals a block. It stores nothing, and must not be released until it is stored. */
export async function buildBlock(
  { chain, history, engine, pool, onError }: BuilderParts,
  order: BlockOrder,
): Promise<ExecutedBlock> {
  const { signer, certificate, parent: parentEntry = chain.head } = order;
  const parent = chain.asParent(parentEntry);
  const rules = rulesAt(chain.config, { ...parent.header, number: parent.header.number + 1 });
  const gasLimitTarget = order.gasLimitTarget ?? inheritedGasLimit(chain.genesis, rules);
  const open = childHeader(chain.config, parent.header, { ...order, timestamp: order.slot, gasLimitTarget });
  const context = history.contextFor(
    engine.prepare(open, parent, { validator: signer.address, certificate }),
    new WorkMeter(),
  );
  const state = chain.stateAt(parentEntry);
  const run = await BlockRun.open(state, context);
  const packer = new Packer(run, pool, onError);
  if (parentEntry === chain.head) await packer.pack(order.budget);
  await run.close();
  engine.finalize(context.header, [], parent, state);
  const { transactions } = packer;
  const header = engine.seal(run.fields(listRoot(transactions.map((tx) => tx.raw))), state, signer);
  const block = { header, transactions, uncles: [], withdrawals: context.rules.shanghai ? [] : undefined };
  return { block, raw: encodeBlock(block), receipts: run.receipts, state, workNs: context.meter.usedNs };
}
