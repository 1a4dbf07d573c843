import * as v from "valibot";
import { RESPONSE_TOO_LARGE, RpcError } from "../../jsonrpc/errors.ts";
import type { BlockId } from "../../jsonrpc/schemas.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { encodeBlock } from "../../primitives/block.ts";
import { type Hash, toHex, toQuantity } from "../../primitives/bytes.ts";
import type { PlacedReceipt, StoredBlock } from "../../storage/stored-block.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import {
  formatBlock,
  formatHeader,
  formatReceipt,
  formatTransaction,
  RECEIPT_CHARS,
} from "../wire/format.ts";
import { logBytes } from "../wire/log-filter.ts";
import * as result from "../wire/results.ts";

// Most of these come in pairs, by number and by hash, that differ only in their first parameter.

const byNumber = ["block", is.blockNumber] as const;
const byHash = [
  "blockHash",
  v.pipe(
    is.hash,
    v.transform((hash: Hash): BlockId => ({ hash })),
  ),
] as const;
const position = ["index", is.index] as const;
const settled = { access: "public", cache: "final" } as const;

const getBlock = {
  ...settled,
  result: v.nullable(result.block),
  async handler([id, full]: [BlockId, boolean], { blocks, budget }: NodeContext) {
    const block = await blocks.body(id);
    if (!block) return null;
    budget.chargeBlock(block);
    return formatBlock(block, full);
  },
};

const getHeader = {
  ...settled,
  result: v.nullable(result.header),
  async handler([id]: [BlockId], { blocks }: NodeContext) {
    const entry = await blocks.find(id);
    return entry ? formatHeader(entry.header) : null;
  },
};

const countTransactions = {
  ...settled,
  result: v.nullable(result.quantity),
  async handler([id]: [BlockId], { blocks }: NodeContext) {
    const block = await blocks.body(id);
    return block ? toQuantity(block.transactionCount) : null;
  },
};

const getTransaction = {
  ...settled,
  result: v.nullable(result.transaction),
  async handler([id, index]: [BlockId, number], { blocks }: NodeContext) {
    const block = await blocks.body(id);
    const tx = block?.transaction(index);
    return block && tx ? formatTransaction(tx, { header: block.header, index }) : null;
  },
};

const getRawTransaction = {
  ...settled,
  result: result.bytes,
  async handler([id, index]: [BlockId, number], { blocks }: NodeContext) {
    const tx = (await blocks.body(id))?.transaction(index);
    return tx ? toHex(tx.raw) : ("0x" as const);
  },
};

const countUncles = {
  ...settled,
  result: v.nullable(result.quantity),
  async handler([id]: [BlockId], { blocks }: NodeContext) {
    const block = await blocks.body(id);
    return block ? toQuantity(block.uncles.length) : null;
  },
};

const getUncle = {
  ...settled,
  result: v.nullable(result.uncle),
  async handler([id, index]: [BlockId, number], { blocks }: NodeContext) {
    const header = (await blocks.body(id))?.uncles[index];
    if (!header) return null;
    const { length } = encodeBlock({ header, transactions: [], uncles: [], withdrawals: undefined });
    return { ...formatHeader(header), size: toQuantity(length), uncles: [] };
  },
};

/** Stops at the reply limit: a block of tiny logs is larger as JSON than the isolate's memory allows. */
function formatReceipts(block: StoredBlock, { node, budget, deployment }: NodeContext): result.RpcReceipt[] {
  let chars = 0;
  budget.chargeBlock(block);
  return block.transactions().map((tx, index) => {
    const place = { header: block.header, index };
    const receipt = formatReceipt(block.receipt(index) as PlacedReceipt, tx, place, node.chain.config);
    chars += receipt.logs.reduce((sum, log) => sum + logBytes(log), RECEIPT_CHARS);
    if (chars > deployment.limits.maxReplyBytes)
      throw new RpcError(RESPONSE_TOO_LARGE.code, RESPONSE_TOO_LARGE.message);
    return receipt;
  });
}

const inFull = ["fullTransactions", v.optional(is.flag, false)] as const;

export const blockMethods = [
  nodeMethod({
    name: "eth_blockNumber",
    summary: "The number of the latest block.",
    params: [],
    result: result.quantity,
    access: "public",
    cache: "merge",
    handler: (_, { node }) => toQuantity(node.chain.head.header.number),
  }),
  nodeMethod({
    name: "eth_getBlockByNumber",
    summary: "A block, with its transactions or their hashes.",
    params: [byNumber, inFull],
    ...getBlock,
  }),
  nodeMethod({
    name: "eth_getBlockByHash",
    summary: "A block on any branch, with its transactions or their hashes.",
    params: [byHash, inFull],
    ...getBlock,
  }),
  nodeMethod({
    name: "eth_getHeaderByNumber",
    summary: "A block's header.",
    params: [byNumber],
    ...getHeader,
  }),
  nodeMethod({ name: "eth_getHeaderByHash", summary: "A block's header.", params: [byHash], ...getHeader }),
  nodeMethod({
    name: "eth_getBlockTransactionCountByNumber",
    summary: "How many transactions a block holds.",
    params: [byNumber],
    ...countTransactions,
  }),
  nodeMethod({
    name: "eth_getBlockTransactionCountByHash",
    summary: "How many transactions a block holds.",
    params: [byHash],
    ...countTransactions,
  }),
  nodeMethod({
    name: "eth_getTransactionByBlockNumberAndIndex",
    summary: "The transaction at a position in a block.",
    params: [byNumber, position],
    ...getTransaction,
  }),
  nodeMethod({
    name: "eth_getTransactionByBlockHashAndIndex",
    summary: "The transaction at a position in a block.",
    params: [byHash, position],
    ...getTransaction,
  }),
  nodeMethod({
    name: "eth_getRawTransactionByBlockNumberAndIndex",
    summary: "The signed bytes of the transaction at a position in a block, or 0x.",
    params: [byNumber, position],
    ...getRawTransaction,
  }),
  nodeMethod({
    name: "eth_getRawTransactionByBlockHashAndIndex",
    summary: "The signed bytes of the transaction at a position in a block, or 0x.",
    params: [byHash, position],
    ...getRawTransaction,
  }),
  nodeMethod({
    name: "eth_getUncleCountByBlockNumber",
    summary: "How many uncles a block has: none, unless the chain is replayed.",
    params: [byNumber],
    ...countUncles,
  }),
  nodeMethod({
    name: "eth_getUncleCountByBlockHash",
    summary: "How many uncles a block has: none, unless the chain is replayed.",
    params: [byHash],
    ...countUncles,
  }),
  nodeMethod({
    name: "eth_getUncleByBlockNumberAndIndex",
    summary: "An uncle of a replayed block.",
    params: [byNumber, position],
    ...getUncle,
  }),
  nodeMethod({
    name: "eth_getUncleByBlockHashAndIndex",
    summary: "An uncle of a replayed block.",
    params: [byHash, position],
    ...getUncle,
  }),
  nodeMethod({
    name: "eth_getBlockReceipts",
    summary: "The receipts of all of a block's transactions.",
    params: [["block", is.blockId]],
    result: v.nullable(v.array(result.receipt)),
    ...settled,
    async handler([id], context) {
      const block = await context.blocks.body(id);
      return block ? formatReceipts(block, context) : null;
    },
  }),
] as const;
