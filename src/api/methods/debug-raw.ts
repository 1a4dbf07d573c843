import * as v from "valibot";
import * as is from "../../jsonrpc/schemas.ts";
import { toHex } from "../../primitives/bytes.ts";
import { encodeReceipt } from "../../primitives/receipt.ts";
import { nodeMethod } from "../context.ts";
import * as result from "../wire/results.ts";
import { findTransaction } from "./eth-transactions.ts";

const ofBlock = { params: [["block", is.blockId]], access: "public", cache: "final" } as const;

export const rawMethods = [
  nodeMethod({
    name: "debug_getRawHeader",
    summary: "A header's RLP.",
    ...ofBlock,
    result: result.bytes,
    handler: async ([id], { blocks }) => toHex((await blocks.require(id)).header.raw),
  }),
  nodeMethod({
    name: "debug_getRawBlock",
    summary: "A block's RLP.",
    ...ofBlock,
    result: result.bytes,
    handler: async ([id], { node, blocks }) =>
      toHex((await node.history.block(await blocks.require(id))).encode()),
  }),
  nodeMethod({
    name: "debug_getRawReceipts",
    summary: "A block's receipts, encoded as its receipts root has them.",
    ...ofBlock,
    result: v.array(result.bytes),
    async handler([id], { node, blocks, budget }) {
      const block = await node.history.block(await blocks.require(id));
      budget.chargeBlock(block);
      return block.receipts().map((receipt) => toHex(encodeReceipt(receipt)));
    },
  }),
  nodeMethod({
    name: "debug_getRawTransaction",
    summary: "A transaction's signed bytes, or 0x if it is unknown.",
    params: [["transactionHash", is.hash]],
    result: result.bytes,
    access: "public",
    cache: "final",
    async handler([hash], context) {
      const found = await findTransaction(hash, context);
      return found ? toHex(found.transaction.raw) : "0x";
    },
  }),
] as const;
