import { splitBlock } from "../../src/primitives/block.ts";
import { decodeTransaction } from "../../src/primitives/transaction.ts";

export function decodeBlock(raw: Uint8Array) {
  const block = splitBlock(raw);
  return { ...block, transactions: block.transactions.map((tx) => decodeTransaction(tx)) };
}
