import { fromHex, toHex } from "../../primitives/bytes.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import {
  decodeTransaction,
  recoverSender,
  type Transaction,
  withSender,
} from "../../primitives/transaction.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";
import type { Pool } from "../pool/pool.ts";
import { type Item, ItemBatch, MAX_TRANSACTIONS } from "./protocol.ts";

// Between a node's blocks and transactions, and the items of peer messages.

/** Each costs its receiver a signature recovery, and must not cost it a slot. */
export const MAX_FOREIGN_TRANSACTIONS = 1024;

export function blockItem(block: StoredBlock): Item {
  return { raw: block.encode(), senders: block.senders };
}

/** The pool's own transactions after number `sequence` that arrived by `arrivedByMs`, and the last one's number. */
export function ownTransactions(
  pool: Pool,
  sequence: number,
  sibling: boolean,
  arrivedByMs = Number.POSITIVE_INFINITY,
): { items: Item[]; sequence: number } {
  const batch = new ItemBatch(sibling ? MAX_TRANSACTIONS : MAX_FOREIGN_TRANSACTIONS);
  let last = sequence;
  for (const [entry, number] of pool.gossipAfter(sequence)) {
    if (entry.arrivedMs > arrivedByMs || !batch.offer({ raw: entry.raw, senders: fromHex(entry.from) }))
      break;
    last = number;
  }
  return { items: batch.items, sequence: last };
}

/** Those that the pool lacks. Throws a `DecodeError` or `TransactionError` for one that no pool would hold. */
export function newTransactions(pool: Pool, items: readonly Item[], sibling: boolean): Transaction[] {
  return items
    .filter(({ raw }) => !pool.get(keccakHex(raw)))
    .slice(0, sibling ? MAX_TRANSACTIONS : MAX_FOREIGN_TRANSACTIONS)
    .map(({ raw, senders }) => {
      const signed = decodeTransaction(raw);
      return sibling && senders.length === 20 ? withSender(signed, toHex(senders)) : recoverSender(signed);
    });
}
