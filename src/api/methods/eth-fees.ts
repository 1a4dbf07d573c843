import * as v from "valibot";
import { serverError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { pendingHeader } from "../../node/chain/child-header.ts";
import type { Node } from "../../node/node.ts";
import { toQuantity } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { blobBaseFeeOf, GAS_PER_BLOB } from "../../primitives/fees.ts";
import type { Header } from "../../primitives/header.ts";
import { effectiveTip } from "../../primitives/transaction.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import * as result from "../wire/results.ts";

/** geth's default, 0.001 gwei. While blocks have room, any tip gets in. */
const BASE_TIP = 1_000_000n;
/** Keeps a few absurd tips from being passed on to every wallet. */
const MAX_SUGGESTED_TIP = 500_000_000_000n;
const TIP_BLOCKS = 5;
const TIP_PERCENTILE = 20;
const MAX_HISTORY_BLOCKS = 1024;
const MAX_PERCENTILES = 100;
const HEADER_NS = 100_000;

function baseFeeAfter({ chain }: Node, header = chain.head.header): bigint | undefined {
  return pendingHeader(chain, header).baseFeePerGas;
}

function blobFeeAfter({ chain }: Node, header: Header): bigint {
  const next = pendingHeader(chain, header);
  return blobBaseFeeOf(next, rulesAt(chain.config, next)) ?? 0n;
}

/** The tips paid at these percentiles of a block's gas, cheapest first. */
async function tipsAt(
  percentiles: readonly number[],
  entry: BlockEntry,
  { node, budget }: NodeContext,
): Promise<bigint[]> {
  const { gasUsed, baseFeePerGas } = entry.header;
  if (gasUsed === 0n) return percentiles.map(() => 0n);
  const block = await node.history.block(entry);
  const receipts = block.receipts();
  const paid = block
    .transactions()
    .map((tx, i) => ({ tip: effectiveTip(tx, baseFeePerGas), gas: Number(receipts[i]?.gasUsed) }))
    .sort((a, b) => Number(a.tip - b.tip));
  budget.chargeBlock(block);
  let taken = 0;
  let gas = paid[0]?.gas ?? 0;
  return percentiles.map((percentile) => {
    const threshold = Math.floor((Number(gasUsed) * percentile) / 100);
    while (gas < threshold && taken < paid.length - 1) gas += paid[++taken]?.gas ?? 0;
    return paid[taken]?.tip ?? 0n;
  });
}

/** By header, so that each block is decoded for this once, however many wallets ask. */
const lowTips = new WeakMap<Header, bigint>();

/** The median, over the last few blocks, of a low tip in each that was over half full. */
export async function suggestTip(context: NodeContext): Promise<bigint> {
  const { chain } = context.node;
  // Where gas is free an empty wallet must be able to follow the advice, however crowded blocks are.
  if (chain.engine.baseFeeRule(chain.head.header, pendingHeader(chain).timestamp).isZero) return 0n;
  const head = chain.head.header.number;
  const tips: bigint[] = [];
  for (let number = head; number > head - TIP_BLOCKS; number--) {
    const entry = chain.blocks.main(number);
    const isCrowded =
      entry && number >= chain.firstBody.value && entry.header.gasUsed * 2n > entry.header.gasLimit;
    if (isCrowded && !lowTips.has(entry.header)) {
      lowTips.set(entry.header, (await tipsAt([TIP_PERCENTILE], entry, context))[0] as bigint);
    }
    tips.push((entry && lowTips.get(entry.header)) ?? BASE_TIP);
  }
  const median = tips.sort((a, b) => Number(a - b))[TIP_BLOCKS >> 1] as bigint;
  return median < BASE_TIP ? BASE_TIP : median > MAX_SUGGESTED_TIP ? MAX_SUGGESTED_TIP : median;
}

async function feeHistory(count: number, last: number, percentiles: number[], context: NodeContext) {
  const { node, budget } = context;
  const { config, head } = node.chain;
  if (last > head.header.number) {
    throw serverError(`request beyond head block: requested ${last}, head ${head.header.number}`);
  }
  const first = Math.max(0, last - Math.min(count, MAX_HISTORY_BLOCKS) + 1);
  const headers: Header[] = [];
  const rewards: bigint[][] = [];
  for (let number = first; number <= last; number++) {
    const entry = await context.blocks.require(number);
    headers.push(entry.header);
    if (percentiles.length > 0) rewards.push(await tipsAt(percentiles, entry, context));
    budget.charge(HEADER_NS);
    await budget.checkpoint();
  }
  const newest = headers.at(-1);
  if (!newest) return { oldestBlock: toQuantity(0), baseFeePerGas: [], gasUsedRatio: [] };
  const blobRatio = (header: Header) => {
    const max = rulesAt(config, header).blobSchedule?.max;
    return max ? Number(header.blobGasUsed ?? 0n) / Number(GAS_PER_BLOB) / max : 0;
  };
  const baseFees = [...headers.map((header) => header.baseFeePerGas), baseFeeAfter(node, newest)];
  const blobFees = [
    ...headers.map((header) => blobBaseFeeOf(header, rulesAt(config, header))),
    blobFeeAfter(node, newest),
  ];
  return {
    oldestBlock: toQuantity(first),
    reward: percentiles.length > 0 ? rewards.map((tips) => tips.map(toQuantity)) : undefined,
    baseFeePerGas: baseFees.map((fee) => toQuantity(fee ?? 0n)),
    gasUsedRatio: headers.map((header) => Number(header.gasUsed) / Number(header.gasLimit)),
    baseFeePerBlobGas: blobFees.map((fee) => toQuantity(fee ?? 0n)),
    blobGasUsedRatio: headers.map(blobRatio),
  };
}

const NOT_PERCENTILE = "must be a number from 0 to 100";
const percentiles = v.pipe(
  is.list(
    v.pipe(
      v.nullable(v.number(NOT_PERCENTILE), 0),
      v.minValue(0, NOT_PERCENTILE),
      v.maxValue(100, NOT_PERCENTILE),
    ),
    MAX_PERCENTILES,
  ),
  v.check((list) => list.every((value, i) => value >= (list[i - 1] ?? 0)), "must be in rising order"),
);

const current = { params: [], access: "public", cache: "merge" } as const;

export const feeMethods = [
  nodeMethod({
    name: "eth_gasPrice",
    summary: "A gas price for a legacy transaction: the next base fee plus the suggested tip.",
    ...current,
    result: result.quantity,
    handler: async (_, context) =>
      toQuantity((await suggestTip(context)) + (baseFeeAfter(context.node) ?? 0n)),
  }),
  nodeMethod({
    name: "eth_maxPriorityFeePerGas",
    summary: "A suggested tip: 0.001 gwei, or more while recent blocks are crowded. 0 where gas is free.",
    ...current,
    result: result.quantity,
    handler: async (_, context) => toQuantity(await suggestTip(context)),
  }),
  nodeMethod({
    name: "eth_baseFee",
    summary: "The next block's base fee, or null before London.",
    ...current,
    result: v.nullable(result.quantity),
    handler(_, { node }) {
      const fee = baseFeeAfter(node);
      return fee === undefined ? null : toQuantity(fee);
    },
  }),
  nodeMethod({
    name: "eth_blobBaseFee",
    summary: "The base fee for blob gas, or null before Cancun.",
    ...current,
    result: v.nullable(result.quantity),
    handler(_, { node: { chain } }) {
      const fee = blobBaseFeeOf(chain.head.header, rulesAt(chain.config, chain.head.header));
      return fee === undefined ? null : toQuantity(fee);
    },
  }),
  nodeMethod({
    name: "eth_feeHistory",
    summary: "Base fees, fullness and tips of up to 1,024 blocks.",
    params: [
      ["blockCount", is.count],
      ["newestBlock", is.blockNumber],
      ["rewardPercentiles", v.optional(percentiles, [])],
    ],
    result: result.named(
      "fee history",
      v.object({
        oldestBlock: result.quantity,
        reward: v.optional(v.array(v.array(result.quantity))),
        baseFeePerGas: v.array(result.quantity),
        gasUsedRatio: v.array(v.number()),
        baseFeePerBlobGas: v.optional(v.array(result.quantity)),
        blobGasUsedRatio: v.optional(v.array(v.number())),
      }),
    ),
    access: "public",
    cache: "final",
    handler: ([count, newest, percentiles], context) =>
      feeHistory(count, context.blocks.number(newest), percentiles, context),
  }),
] as const;
