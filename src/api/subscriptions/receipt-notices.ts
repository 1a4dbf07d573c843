import type { Hash } from "../../primitives/bytes.ts";
import type { ChainConfig } from "../../primitives/chain-config.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";
import { formatReceipt } from "../wire/format.ts";
import { logBytes } from "../wire/log-filter.ts";
import type { RpcReceipt } from "../wire/results.ts";

/** One transaction's logs can be more than a hub may hold, and every subscriber would wait behind them. */
const MAX_LOG_BYTES = 1024 * 1024;

/** A receipt, or its transaction's hash if it is too large to send. */
export type ReceiptNotice = RpcReceipt | Hash;

/** For the transactions that one page of a block's logs completes: the page from `firstLog` to before `nextLog`. */
export function receiptNotices(
  block: StoredBlock,
  config: ChainConfig,
  firstLog: number,
  nextLog = Infinity,
): ReceiptNotice[] {
  const notices: ReceiptNotice[] = [];
  for (let index = 0; index < block.transactionCount; index++) {
    const receipt = block.receipt(index);
    if (!receipt) break;
    const end = receipt.firstLogIndex + receipt.logs.length;
    if (end > nextLog) break;
    if (firstLog > 0 && end <= firstLog) continue;
    const tx = block.transaction(index) as Transaction;
    const fits = receipt.logs.reduce((sum, log) => sum + logBytes(log), 0) <= MAX_LOG_BYTES;
    notices.push(fits ? formatReceipt(receipt, tx, { header: block.header, index }, config) : tx.hash);
  }
  return notices;
}
