import { setTimeout as sleep } from "node:timers/promises";
import { type Hex, toQuantity } from "../../src/primitives/bytes.ts";
import { JSON_HEADERS, post, request, resultOf } from "../../test/support/rpc.ts";
import type { Target } from "./targets.ts";

const BATCH = 200;
const POLL_MS = 20;
const DEADLINE_MS = 300_000;
const CHECKED_RECEIPTS = 50;

/** Sends in batches, each once the last is answered, and times from the first send to the last mined. */
export async function mine(target: Target, transactions: readonly Hex[]) {
  const bodies: string[] = [];
  for (let at = 0; at < transactions.length; at += BATCH) {
    const calls = transactions
      .slice(at, at + BATCH)
      .map((raw, id) => request("eth_sendRawTransaction", [raw], id));
    bodies.push(JSON.stringify(calls));
  }
  // Always just after a block, or the wait for the last one would differ by up to a slot from run to run.
  const firstBlock = (await nextBlock(target)) + 1;
  const [start, cpuStart] = [performance.now(), target.cpuMs()];
  const hashes: Hex[] = [];
  for (const body of bodies) {
    const reply = await fetch(target.url, { method: "POST", headers: JSON_HEADERS, body });
    hashes.push(...(await reply.json()).map(resultOf));
  }

  let block = firstBlock;
  for (let mined = 0; mined < transactions.length; ) {
    if (Number(await target.rpc("eth_blockNumber")) < block) await sleep(POLL_MS);
    else mined += Number(await target.rpc("eth_getBlockTransactionCountByNumber", toQuantity(block++)));
    if (performance.now() - start > DEADLINE_MS) throw new Error(`only ${mined} were mined`);
  }
  const ms = performance.now() - start;
  const cpuUs = (1000 * (target.cpuMs() - cpuStart)) / transactions.length;
  await checkReceipts(target, hashes);
  return { perSecond: (1000 * transactions.length) / ms, cpuUs, firstBlock, lastBlock: block - 1 };
}

async function nextBlock({ rpc }: Target): Promise<number> {
  const head = Number(await rpc("eth_blockNumber"));
  for (const start = performance.now(); performance.now() - start < DEADLINE_MS; await sleep(POLL_MS)) {
    const number = Number(await rpc("eth_blockNumber"));
    if (number > head) return number;
  }
  throw new Error("the chain has stopped");
}

/** A transaction that failed early would flatter the figure. */
async function checkReceipts({ url }: Target, hashes: readonly Hex[]): Promise<void> {
  const stride = Math.ceil(hashes.length / CHECKED_RECEIPTS);
  const sample = hashes.filter((_, i) => (hashes.length - 1 - i) % stride === 0);
  const replies = await post(
    url,
    sample.map((hash, id) => request("eth_getTransactionReceipt", [hash], id)),
  );
  const failed = replies.map(resultOf).findIndex((receipt) => receipt?.status !== "0x1");
  if (failed >= 0) throw new Error(`a transaction did not succeed: ${JSON.stringify(replies[failed])}`);
}
