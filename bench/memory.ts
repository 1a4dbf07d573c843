// The memory of the gateway and every node in one isolate, as each cache and pool is filled in turn.
// Usage: npm run bench:memory -- [VALIDATORS]
import { setTimeout as sleep } from "node:timers/promises";
import { GWEI, signerNamed } from "../sim/accounts.ts";
import { Random } from "../sim/random.ts";
import { WORKER_NAME } from "../src/cli/local/local-chain.ts";
import { DEFAULT_LIMITS } from "../src/node/options.ts";
import { utf8 } from "../src/primitives/bytes.ts";
import { keccakHex } from "../src/primitives/keccak.ts";
import { startChain } from "../test/support/chain.ts";
import { request } from "../test/support/rpc.ts";
import { until } from "../test/support/until.ts";
import { inspect } from "./support/inspector.ts";
import { genesisOf, nonceKeeper, senderNames } from "./support/own-chain.ts";
import { printHeader, printRow } from "./support/report.ts";

/** What 128 MB leaves beside the state caches and Wasm, which V8 does not count. Past it, workerd aborts. */
const HEAP_CAP_MB = 96;
const VALIDATORS = Number(process.argv[2] ?? 4);
if (!Number.isInteger(VALIDATORS) || VALIDATORS < 1 || VALIDATORS > 21)
  throw new Error("the number of validators must be from 1 to 21");
/** More nodes have smaller caches, which less fills. */
const SHARE = Math.min(1, 5 / (VALIDATORS + 1));
const ACCOUNTS = Math.round(30_000 * SHARE);
const LOGGERS = Math.round(2000 * SHARE);
const BATCH = 200;
const SAMPLE_MS = 100;
/** Logs 10 KB, and then loops for as long as it has gas. */
const NOISY = `0x${"77".repeat(20)}` as const;
const alloc = { [NOISY]: { code: "0x6127105fa05b6103e85a1160055700" } };
const senders = senderNames(2000);

const names = Array.from({ length: VALIDATORS }, (_, i) => `validator ${i}`);
const genesis = genesisOf(senders, alloc);
genesis.config.dpos.validators = names.map((name) => signerNamed(name).address);
process.env.MINIFLARE_WORKERD_V8_FLAGS ??= `--max-heap-size=${HEAP_CAP_MB}`;
const settings = { VALIDATOR_KEY: names.map((name) => keccakHex(utf8(name))).join() };
const chain = await startChain({ genesis, settings, replicas: 1, inspectorPort: 0 });
const inspector = await inspect(chain.miniflare, WORKER_NAME);
const random = new Random(1);
const sign = nonceKeeper();
const waiting = async () => Number((await chain.rpc("txpool_status")).pending);
const drained = () => until(async () => (await waiting()) === 0, 300_000);

/** Says how many the pool took. */
async function send(count: number, fields: () => object): Promise<number> {
  let taken = 0;
  for (let first = 0; first < count; first += BATCH) {
    const raws = Array.from({ length: Math.min(BATCH, count - first) }, (_, i) =>
      sign(senders[(first + i) % senders.length], fields()),
    );
    const replies = await chain.post(raws.map((raw) => request("eth_sendRawTransaction", [raw])));
    taken += replies.filter((reply) => reply.result).length;
    if (fields().maxFeePerGas === undefined) await until(async () => (await waiting()) < 6000, 300_000);
  }
  return taken;
}

async function stage(name: string, work: () => Promise<unknown>): Promise<void> {
  let [peak, done] = [0, false];
  const sampling = (async () => {
    for (; !done; await sleep(SAMPLE_MS)) peak = Math.max(peak, await inspector.usedBytes());
  })();
  const note = await work().finally(() => {
    done = true;
  });
  await sampling;
  printRow(name, (await inspector.liveBytes()) / 1e6, peak / 1e6, typeof note === "string" ? note : "");
}

async function sizeOf(message: unknown): Promise<string> {
  const reply = await chain.post(message);
  return reply.error
    ? `refused: ${reply.error.message}`
    : `${(JSON.stringify(reply).length / 1e6).toFixed(1)} MB reply`;
}

try {
  console.log(`${VALIDATORS} validators and a replica, with ${process.env.MINIFLARE_WORKERD_V8_FLAGS}`);
  printHeader("After", "Live MB", "Peak MB, with garbage", "");
  await stage("starting", () => until(async () => Number(await chain.rpc("eth_blockNumber")) > 4));
  await stage(`${ACCOUNTS} transfers to new accounts`, async () => {
    await send(ACCOUNTS, () => ({ to: random.hex(20), value: 1n, maxPriorityFeePerGas: GWEI }));
    await drained();
  });
  await stage(`${Math.round(LOGGERS / 100)} MB of logs`, async () => {
    await send(LOGGERS, () => ({ to: NOISY, gasLimit: 105_000n }));
    await drained();
  });
  await stage("a query for all the logs", () =>
    sizeOf(request("eth_getLogs", [{ fromBlock: "0x1", address: NOISY }])),
  );
  await stage("a batch of every block in full", async () => {
    const count = Math.min(1000, Number(await chain.rpc("eth_blockNumber")));
    return sizeOf(
      Array.from({ length: count }, (_, i) => request("eth_getBlockByNumber", [`0x${i.toString(16)}`, true])),
    );
  });
  await stage("a trace at its limit", () =>
    sizeOf(request("debug_traceCall", [{ to: NOISY, gas: "0x60000" }, "latest", {}])),
  );
  await stage("filling the pool", async () => {
    const stuck = () => ({ to: random.hex(20), maxFeePerGas: 1n, maxPriorityFeePerGas: 1n });
    return `${await send(DEFAULT_LIMITS.poolTransactions + BATCH, stuck)} held`;
  });
} finally {
  inspector.close();
  await chain.stop();
}
