import { encodeUncles, encodeWithdrawal, type Withdrawal } from "../primitives/block.ts";
import { mergeBlooms } from "../primitives/bloom.ts";
import type { Address, Hash } from "../primitives/bytes.ts";
import { GAS_PER_BLOB } from "../primitives/fees.ts";
import type { Header, HeaderFields } from "../primitives/header.ts";
import { keccakHex } from "../primitives/keccak.ts";
import { encodeReceipt, logsBloom, type Receipt } from "../primitives/receipt.ts";
import { encodeRlp } from "../primitives/rlp.ts";
import { TransactionError } from "../primitives/transaction.ts";
import { listRoot } from "../state/trie.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { credit, type RunOptions, runTransaction, type TxResult } from "./run-transaction.ts";
import { collectRequests, depositRequests, runOpeningCalls } from "./system-calls.ts";
import { blobGasOf, type TxMessage } from "./transaction-rules.ts";

const WEI_PER_GWEI = 1_000_000_000n;

export function withdrawalsRoot(withdrawals: readonly Withdrawal[]): Hash {
  return listRoot(withdrawals.map((withdrawal) => encodeRlp(encodeWithdrawal(withdrawal))));
}

/** One block being executed: `open`, `add` each transaction, `close`, let the engine finalize, then `fields`. */
export class BlockRun {
  readonly state: WorldState;
  readonly context: BlockContext;
  readonly receipts: Receipt[] = [];
  gasUsed = 0n;
  #blobGasUsed = 0n;
  #requestsHash: Hash | undefined;
  #withdrawalsRoot: Hash | undefined;

  private constructor(state: WorldState, context: BlockContext) {
    this.state = state;
    this.context = context;
  }

  /** `state` is the parent's, and becomes this block's. */
  static async open(state: WorldState, context: BlockContext): Promise<BlockRun> {
    await runOpeningCalls(state, context);
    return new BlockRun(state, context);
  }

  get gasLeft(): bigint {
    return this.context.header.gasLimit - this.gasUsed;
  }

  /** If it throws, the block is as it was. The caller checks a signed transaction's envelope. */
  async add(tx: TxMessage, options?: RunOptions): Promise<TxResult> {
    const { rules } = this.context;
    if (tx.gasLimit > this.gasLeft) {
      throw new TransactionError(`gas limit reached: have ${this.gasLeft}, want ${tx.gasLimit}`);
    }
    const blobGasUsed = this.#blobGasUsed + blobGasOf(tx);
    if (blobGasUsed > BigInt(rules.blobSchedule?.max ?? 0) * GAS_PER_BLOB) {
      throw new TransactionError("blob gas limit reached");
    }
    const result = await runTransaction(this.state, this.context, tx, options);
    this.gasUsed += result.gasUsed;
    this.#blobGasUsed = blobGasUsed;
    const status = result.error ? 0 : 1;
    this.receipts.push({
      type: tx.type,
      outcome: rules.byzantium ? status : this.state.flush().hash(),
      cumulativeGasUsed: this.gasUsed,
      logs: result.logs,
    });
    return result;
  }

  async close(withdrawals: readonly Withdrawal[] = [], depositContract?: Address): Promise<void> {
    const { state, context } = this;
    if (context.rules.prague) {
      this.#requestsHash = await collectRequests(
        state,
        context,
        depositRequests(this.receipts, depositContract),
      );
    }
    if (context.rules.shanghai) {
      for (const { address, amountGwei } of withdrawals)
        credit(state, context.rules, address, amountGwei * WEI_PER_GWEI);
      this.#withdrawalsRoot = withdrawalsRoot(withdrawals);
    }
  }

  /** The header that execution has produced. */
  fields(transactionsRoot: Hash, uncles: readonly Header[] = []): HeaderFields {
    const { header, rules } = this.context;
    const blooms = this.receipts.map((receipt) => logsBloom(receipt.logs));
    return {
      ...header,
      unclesHash: keccakHex(encodeUncles(uncles)),
      stateRoot: this.state.flush().hash(),
      transactionsRoot,
      receiptsRoot: listRoot(this.receipts.map((receipt, i) => encodeReceipt(receipt, blooms[i]))),
      logsBloom: mergeBlooms(blooms),
      gasUsed: this.gasUsed,
      withdrawalsRoot: this.#withdrawalsRoot,
      blobGasUsed: rules.cancun ? this.#blobGasUsed : undefined,
      requestsHash: this.#requestsHash,
    };
  }
}
