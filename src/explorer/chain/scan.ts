import type { RpcTransaction } from "../../api/wire/results.ts";
import { type Address, toQuantity } from "../../primitives/bytes.ts";
import { rpc } from "../rpc/client.ts";

const MAX_BLOCKS = 120;
/** Bounds the download on a busy chain. One block is always read, however full. */
const MAX_TRANSACTIONS = 3000;

export interface Scan {
  readonly oldest: number;
  /** Newest first. */
  readonly found: readonly RpcTransaction[];
}

/** Reads some blocks from `newest` down, for the transactions that an address sent or received. */
export async function scanBlocks(address: Address, newest: number): Promise<Scan> {
  const counts = await Promise.all(
    Array.from({ length: Math.min(MAX_BLOCKS, newest + 1) }, (_, i) =>
      rpc.call("eth_getBlockTransactionCountByNumber", toQuantity(newest - i)).then(Number),
    ),
  );
  const wanted: number[] = [];
  let oldest = newest + 1;
  let total = 0;
  for (const count of counts) {
    if (total > 0 && total + count > MAX_TRANSACTIONS) break;
    total += count;
    oldest--;
    if (count > 0) wanted.push(oldest);
  }
  const blocks = await Promise.all(wanted.map((n) => rpc.call("eth_getBlockByNumber", toQuantity(n), true)));
  const all = blocks.flatMap((block) => ((block?.transactions ?? []) as RpcTransaction[]).toReversed());
  return { oldest, found: all.filter(({ from, to }) => from === address || to === address) };
}
