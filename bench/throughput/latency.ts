import { setTimeout as sleep } from "node:timers/promises";
import { type Hex, toQuantity } from "../../src/primitives/bytes.ts";
import type { Target } from "./targets.ts";

const POLL_MS = 20;
const DRAIN_MS = 60_000;

/**
 * Sends each transaction alone, on a fixed schedule, and times it from when it was due: until its block's
 * receipts have been fetched, and until that block is finalized.
 */
export async function measureLatency(
  { rpc }: Target,
  transactions: readonly Hex[],
  perSecond: number,
  hasFinality: boolean,
) {
  const [dueAt, receiptAt, finalAt] = [
    new Map<Hex, number>(),
    new Map<Hex, number>(),
    new Map<Hex, number>(),
  ];
  const timestamps: number[] = [];
  const start = performance.now();
  let next = Number(await rpc("eth_blockNumber")) + 1;

  async function send(): Promise<void> {
    const replies: Promise<unknown>[] = [];
    for (const [index, raw] of transactions.entries()) {
      const due = start + (1000 * index) / perSecond;
      await sleep(Math.max(0, due - performance.now()));
      replies.push(rpc("eth_sendRawTransaction", raw).then((hash) => dueAt.set(hash, due)));
    }
    await Promise.all(replies);
  }

  async function follow(): Promise<void> {
    const unfinalized = new Map<number, Hex[]>();
    while ((hasFinality ? finalAt : receiptAt).size < transactions.length) {
      if (performance.now() - start > (1000 * transactions.length) / perSecond + DRAIN_MS) {
        throw new Error(`only ${receiptAt.size} were mined and ${finalAt.size} finalized`);
      }
      if (Number(await rpc("eth_blockNumber")) < next) {
        await sleep(POLL_MS);
        continue;
      }
      const hashes = (await rpc("eth_getBlockReceipts", toQuantity(next))).map(
        (receipt) => receipt.transactionHash,
      );
      for (const hash of hashes) receiptAt.set(hash, performance.now());
      timestamps.push(Number((await rpc("eth_getBlockByNumber", toQuantity(next), false)).timestamp));
      unfinalized.set(next++, hashes);
      if (!hasFinality) continue;
      // Finality moves only with a new block, which carries the certificate.
      const finalized = Number((await rpc("eth_getBlockByNumber", "finalized", false)).number);
      for (const [number, held] of unfinalized) {
        if (number > finalized) break;
        for (const hash of held) finalAt.set(hash, performance.now());
        unfinalized.delete(number);
      }
    }
  }

  await Promise.all([send(), follow()]);
  const delays = (times: Map<Hex, number>) => Array.from(times, ([hash, at]) => at - dueAt.get(hash));
  const slots = timestamps.at(-1) - timestamps[0] + 1;
  return {
    receiptMs: delays(receiptAt),
    finalityMs: delays(finalAt),
    missedSlots: slots - timestamps.length,
  };
}
