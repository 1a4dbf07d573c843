import { MAX_DPOS_BLOCK_BYTES } from "../../consensus/dpos/engine.ts";
import type { BlockRun } from "../../execution/block-run.ts";
import { checkEnvelope, TRANSFER_GAS } from "../../execution/transaction-rules.ts";
import { WorkLimitError } from "../../execution/work.ts";
import { type Transaction, TransactionError } from "../../primitives/transaction.ts";
import { type PoolEntry, transactionOf } from "../pool/entry.ts";
import type { Pool } from "../pool/pool.ts";
import { PriceOrder } from "../pool/price-order.ts";

export interface PackingBudget {
  readonly workNs: number;
  /** Whether the block may run past its budget, for a transaction that no ordinary block can hold. */
  readonly allowsHeavy: boolean;
}

/** Room for the header with its largest certificate. */
const MAX_TRANSACTIONS_BYTES = MAX_DPOS_BLOCK_BYTES - 32 * 1024;
const RLP_PREFIX_BYTES = 4;
/** A transaction that needs more than this share of the budget is heavy. */
const TRANSACTION_SHARE = 1 / 4;
/** Past this share only plain transfers go in, so that slow contracts cannot starve them at any tip. */
const CODE_SHARE = 7 / 8;

/** Fills one block from the pool, by price and nonce, within its gas, size and work. */
export class Packer {
  readonly transactions: Transaction[] = [];
  readonly #run: BlockRun;
  readonly #pool: Pool;
  #bytes = 0;

  constructor(run: BlockRun, pool: Pool) {
    this.#run = run;
    this.#pool = pool;
  }

  async pack({ workNs, allowsHeavy }: PackingBudget): Promise<void> {
    const { meter, header } = this.#run.context;
    const order = new PriceOrder(this.#pool.queues().values(), header.baseFeePerGas);
    const packedHeavy = allowsHeavy ? await this.#packHeavy(workNs / 2) : new Set();
    // However long the heavy ones took, ordinary transactions keep half of the budget.
    const endNs = Math.max(workNs, meter.usedNs + workNs / 2);
    const codeEndNs = endNs - workNs * (1 - CODE_SHARE);
    for (
      let entry = order.best;
      entry && meter.usedNs < endNs && this.#run.gasLeft >= TRANSFER_GAS;
      entry = order.best
    ) {
      const mayRun =
        !entry.heavy &&
        (meter.usedNs < codeEndNs || entry.gasLimit === TRANSFER_GAS || this.#runsNoCode(entry));
      const packed =
        packedHeavy.has(entry) || (mayRun && (await this.#add(entry, workNs * TRANSACTION_SHARE)));
      if (packed) order.take();
      else order.skipSender();
    }
    meter.limitNs = Number.POSITIVE_INFINITY;
  }

  /** Oldest first, not by price: each must land in the end. */
  async #packHeavy(untilNs: number): Promise<Set<PoolEntry>> {
    const { meter, header } = this.#run.context;
    const waiting = Array.from(this.#pool.queues().values(), (queue) =>
      queue.readyCount > 0 ? queue.entries[0] : undefined,
    )
      .filter(
        (entry): entry is PoolEntry =>
          entry?.heavy === true && entry.maxFeePerGas >= (header.baseFeePerGas ?? 0n),
      )
      .sort((a, b) => a.sequence - b.sequence);
    const packed = new Set<PoolEntry>();
    for (const entry of waiting) {
      if (meter.usedNs >= untilNs) break;
      if (await this.#add(entry, Number.POSITIVE_INFINITY)) packed.add(entry);
    }
    return packed;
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
      if (error instanceof WorkLimitError) entry.heavy = true;
      else if (error instanceof TransactionError) this.#pool.setAside(entry);
      else throw error;
      return false;
    }
    this.transactions.push(tx);
    this.#bytes = bytes;
    return true;
  }
}
