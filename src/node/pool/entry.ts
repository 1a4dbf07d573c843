import { maxCost } from "../../execution/transaction-rules.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import { decodeTransaction, type Transaction, withSender } from "../../primitives/transaction.ts";

/** A waiting transaction, with only the fields that ordering needs: a decoded one is several times larger. */
export interface PoolEntry {
  readonly hash: Hash;
  readonly from: Address;
  readonly raw: Uint8Array;
  readonly nonce: bigint;
  readonly maxFeePerGas: bigint;
  readonly maxPriorityFeePerGas: bigint;
  readonly gasLimit: bigint;
  readonly cost: bigint;
  /** Order of arrival. */
  readonly sequence: number;
  readonly arrivedMs: number;
  /** Whether this node answers for it: keeps it in its journal and offers it to producers. */
  readonly own: boolean;
  /** Set by the producer once it has run past a transaction's share of a slot. */
  heavy: boolean;
  /** The block from which it has cost more than its sender's whole balance. */
  unpayableSince: number | undefined;
}

/** What the engine spends on an entry besides its raw bytes. */
const ENTRY_OVERHEAD_BYTES = 500;

export function sizeOf(entry: Pick<PoolEntry, "raw">): number {
  return entry.raw.length + ENTRY_OVERHEAD_BYTES;
}

export function entryOf(
  tx: Transaction,
  arrival: Pick<PoolEntry, "sequence" | "arrivedMs" | "own">,
): PoolEntry {
  return {
    hash: tx.hash,
    from: tx.from,
    // A view would keep its whole block or message alive.
    raw: tx.raw.length === tx.raw.buffer.byteLength ? tx.raw : new Uint8Array(tx.raw),
    nonce: tx.nonce,
    maxFeePerGas: tx.maxFeePerGas,
    maxPriorityFeePerGas: tx.maxPriorityFeePerGas,
    gasLimit: tx.gasLimit,
    cost: maxCost(tx),
    sequence: arrival.sequence,
    arrivedMs: arrival.arrivedMs,
    own: arrival.own,
    heavy: false,
    unpayableSince: undefined,
  };
}

export function transactionOf({ raw, from }: Pick<PoolEntry, "raw" | "from">): Transaction {
  return withSender(decodeTransaction(raw), from);
}
