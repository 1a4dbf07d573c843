import type { BlockRun } from "../../execution/block-run.ts";
import { checkEnvelope, TRANSFER_GAS } from "../../execution/transaction-rules.ts";
import { maxTransactionNs, WorkLimitError } from "../../execution/work.ts";
import { MAX_MINTED_BLOCK_BYTES } from "../../primitives/block.ts";
import { type Transaction, TransactionError } from "../../primitives/transaction.ts";
import { type PoolEntry, transactionOf } from "../pool/entry.ts";
import type { Pool } from "../pool/pool.ts";
import { BY_ARRIVAL, BY_TIP, ReadyOrder } from "../pool/ready-order.ts";

export interface PackingBudget {
  readonly workNs: number;
  /** Whether the block may run past its budget, for a transaction that no ordinary block can hold. */
  readonly allowsHeavy: boolean;
}

/** Room for the header with its largest certificate. */
const MAX_TRANSACTIONS_BYTES = MAX_MINTED_BLOCK_BYTES - 32 * 1024;
const RLP_PREFIX_BYTES = 4;
/** A transaction that needs more than this share of the budget is heavy. */
const TRANSACTION_SHARE = 1 / 4;
/** When work runs short, each of two later passes still gets this share. */
const RESERVED_SHARE = 1 / 8;

/** Fills one block from the pool, by price and nonce, within its gas, size and work. */
export class Packer {
  readonly transactions: Transaction[] = [];
  readonly #run: BlockRun;
  readonly #pool: Pool;
  readonly #onError: (error: unknown) => void;
  readonly #packed = new Set<PoolEntry>();
  #bytes = 0;

  constructor(run: BlockRun, pool: Pool, onError: (error: unknown) => void) {
    this.#onError = onError;
    this.#run = run;
    this.#pool = pool;
  }

  async pack({ workNs, allowsHeavy }: PackingBudget): Promise<void> {
    const { meter, rules } = this.#run.context;
    const reservedNs = workNs * RESERVED_SHARE;
    const ordinary = (entry: PoolEntry) => !entry.heavy;
    const transfer = (entry: PoolEntry) => entry.gasLimit === TRANSFER_GAS || this.#runsNoCode(entry);
    // Oldest first, not by price: each must land in the end.
    if (allowsHeavy)
      await this.#pass(BY_ARRIVAL, workNs / 2, maxTransactionNs(rules), (entry) => entry.heavy);
    const mainNs = Math.max(workNs - 2 * reservedNs - meter.usedNs, reservedNs);
    const shareNs = workNs * TRANSACTION_SHARE;
    if (await this.#pass(BY_TIP, mainNs, shareNs, ordinary)) return;
    // Work is not paid for as gas is, so at a high tip slow transactions could shut out all others cheaply.
    if (await this.#pass(BY_ARRIVAL, reservedNs, shareNs, ordinary)) return;
    await this.#pass(BY_TIP, reservedNs, shareNs, transfer);
  }

  /** Adds what `wanted` picks until `workNs` is spent. Says whether it came to the end with work to spare. */
  async #pass(
    precedence: typeof BY_TIP,
    workNs: number,
    eachNs: number,
    wanted: (entry: PoolEntry) => boolean,
  ): Promise<boolean> {
    const { meter, header } = this.#run.context;
    const endNs = meter.usedNs + workNs;
    const order = new ReadyOrder(this.#pool.queues().values(), header.baseFeePerGas, precedence);
    for (let entry = order.best; entry && this.#run.gasLeft >= TRANSFER_GAS; entry = order.best) {
      if (meter.usedNs >= endNs) return false;
      if (this.#packed.has(entry) || (wanted(entry) && (await this.#add(entry, eachNs)))) order.take();
      else order.skipSender();
    }
    return true;
  }

  #runsNoCode(entry: PoolEntry): boolean {
    const { to, data, authorizations } = transactionOf(entry);
    return (
      to !== undefined &&
      data.length === 0 &&
      authorizations.length === 0 &&
      !this.#run.state.account(to)?.code
    );
  }

  async #add(entry: PoolEntry, maxWorkNs: number): Promise<boolean> {
    const { context, gasLeft } = this.#run;
    const bytes = this.#bytes + entry.raw.length + RLP_PREFIX_BYTES;
    if (entry.gasLimit > gasLeft || bytes > MAX_TRANSACTIONS_BYTES) return false;
    const tx = transactionOf(entry);
    context.meter.limitNs = context.meter.usedNs + maxWorkNs;
    try {
      checkEnvelope(tx, context.rules);
      await this.#run.add(tx);
    } catch (error) {
      // One that no producer can afford is possible only before Osaka, which caps a transaction's gas.
      if (error instanceof WorkLimitError && entry.heavy) this.#pool.giveUpOn(entry);
      else if (error instanceof WorkLimitError) entry.heavy = true;
      else if (error instanceof TransactionError) this.#pool.setAside(entry);
      // It stays, as the fault may pass, but it must not cost the block.
      else this.#onError(new Error(`transaction ${entry.hash} could not be run`, { cause: error }));
      return false;
    } finally {
      context.meter.limitNs = Number.POSITIVE_INFINITY;
    }
    this.transactions.push(tx);
    this.#packed.add(entry);
    this.#bytes = bytes;
    return true;
  }
}
