import * as v from "valibot";
import * as is from "../../jsonrpc/schemas.ts";
import type { Node } from "../../node/node.ts";
import { type PoolEntry, transactionOf } from "../../node/pool/entry.ts";
import type { SenderQueue } from "../../node/pool/sender-queue.ts";
import { type Address, toQuantity, utf8 } from "../../primitives/bytes.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import { formatTransaction } from "../wire/format.ts";
import * as result from "../wire/results.ts";

const ENTRY_NS = 30_000;

/** EIP-55. geth writes these keys so, though addresses elsewhere in lower case. */
function checksummed(address: Address): string {
  const hash = keccakHex(utf8(address.slice(2)));
  return address.replace(/[a-f]/g, (letter, at) =>
    (hash[at] as string) >= "8" ? letter.toUpperCase() : letter,
  );
}

function byNonce<T>(queue: SenderQueue | undefined, show: (tx: Transaction) => T) {
  const keyed = (entries: PoolEntry[] = []) =>
    Object.fromEntries(entries.map((entry) => [String(entry.nonce), show(transactionOf(entry))]));
  return {
    pending: keyed(queue?.entries.slice(0, queue.readyCount)),
    queued: keyed(queue?.entries.slice(queue.readyCount)),
  };
}

function bySender<T>({ node, budget }: NodeContext, show: (tx: Transaction) => T) {
  const content: Record<"pending" | "queued", Record<string, Record<string, T>>> = {
    pending: {},
    queued: {},
  };
  budget.charge(node.pool.size * ENTRY_NS);
  for (const [address, queue] of node.pool.queues()) {
    const { pending, queued } = byNonce(queue, show);
    if (queue.readyCount > 0) content.pending[checksummed(address)] = pending;
    if (queue.gappedCount > 0) content.queued[checksummed(address)] = queued;
  }
  return content;
}

function summarize({ to, value, gasLimit, maxFeePerGas }: Transaction): string {
  return `${to ? checksummed(to) : "contract creation"}: ${value} wei + ${gasLimit} gas × ${maxFeePerGas} wei`;
}

export function countPool({ pool }: Node): { pending: number; queued: number } {
  let pending = 0;
  for (const queue of pool.queues().values()) pending += queue.readyCount;
  return { pending, queued: pool.size - pending };
}

function halves<Half extends v.GenericSchema>(half: Half) {
  return v.object({ pending: half, queued: half });
}

const keyed = <Value extends v.GenericSchema>(value: Value) => v.record(v.string(), value);
const read = { access: "public", cache: "merge" } as const;

export const txpoolMethods = [
  nodeMethod({
    name: "txpool_status",
    summary: "How many transactions are ready to run, and how many wait behind a gap.",
    params: [],
    result: halves(result.quantity),
    ...read,
    handler(_, { node }) {
      const { pending, queued } = countPool(node);
      return { pending: toQuantity(pending), queued: toQuantity(queued) };
    },
  }),
  nodeMethod({
    name: "txpool_content",
    summary: "The pool's transactions, by sender and nonce.",
    params: [],
    result: halves(keyed(keyed(result.transaction))),
    ...read,
    handler: (_, context) => bySender(context, (tx) => formatTransaction(tx)),
  }),
  nodeMethod({
    name: "txpool_contentFrom",
    summary: "One sender's transactions in the pool, by nonce.",
    params: [["address", is.address]],
    result: halves(keyed(result.transaction)),
    ...read,
    handler: ([address], { node }) => byNonce(node.pool.queues().get(address), (tx) => formatTransaction(tx)),
  }),
  nodeMethod({
    name: "txpool_inspect",
    summary: "A line of text for each transaction in the pool.",
    params: [],
    result: halves(keyed(keyed(v.string()))),
    ...read,
    handler: (_, context) => bySender(context, summarize),
  }),
] as const;
