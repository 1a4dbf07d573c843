// Rota beside anvil, on the same pre-signed load, one server at a time.
//
//   npm run bench -- [--quick] [--parts transfers,tokens,swaps,reads,logs,catch-up,latency]
//                    [--targets anvil,one,five,bare,stock] [--profile]
import { parseArgs } from "node:util";
import { CHAIN_ID, signerNamed } from "../sim/accounts.ts";
import { toQuantity } from "../src/primitives/bytes.ts";
import { request } from "../test/support/rpc.ts";
import { until } from "../test/support/until.ts";
import { median, percentile, printHeader, printMachine, printRow } from "./support/report.ts";
import { startWorker } from "./support/workerd.ts";
import { measureLatency } from "./throughput/latency.ts";
import { type Kind, loadSigner, MARKET, OWNER, recipient, SENDERS } from "./throughput/load.ts";
import { readLoad } from "./throughput/reads.ts";
import { startAnvil, startRota, type Target } from "./throughput/targets.ts";
import { mine } from "./throughput/writes.ts";

const PARTS = ["transfers", "tokens", "swaps", "reads", "logs", "catch-up", "latency"];
const COLUMNS = { anvil: "anvil", one: "1 node", five: "5 nodes", bare: "Bare Worker", stock: "Stock VM" };

const { values: flags } = parseArgs({
  options: {
    quick: { type: "boolean", default: false },
    profile: { type: "boolean", default: false },
    parts: { type: "string", default: PARTS.join() },
    targets: { type: "string", default: Object.keys(COLUMNS).join() },
  },
});

function chosen(list: string, known: string[]): string[] {
  const unknown = list.split(",").find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${known.join(", ")}`);
  return list.split(",");
}

const parts = chosen(flags.parts, PARTS);
const targets = chosen(flags.targets, Object.keys(COLUMNS));
const size = flags.quick
  ? { runs: 1, transfers: 5000, tokens: 3000, swaps: 1000, readSeconds: 1, latencySeconds: 15, stock: 400 }
  : {
      runs: 3,
      transfers: 15_000,
      tokens: 10_000,
      swaps: 4000,
      readSeconds: 3,
      latencySeconds: 300,
      stock: 2000,
    };
const LATENCY_PER_SECOND = 100;
const LABELS = { transfers: "Transfers/s", tokens: "Token transfers/s", swaps: "Uniswap V2 swaps/s" };
const BALANCES = "eth_getBalance, latest, /s";
const COLD_BALANCES = "eth_getBalance, latest, every account, /s";
const FINAL_BALANCES = "eth_getBalance, final block, repeated, /s";

// Reads, logs and catching up need something to find.
const needs = { transfers: ["reads", "catch-up"], tokens: ["logs"], swaps: [] };
const kinds = (Object.keys(LABELS) as Kind[]).filter((kind) =>
  [kind, ...needs[kind]].some((part) => parts.includes(part)),
);
const signer = loadSigner();
const setUp = signer.setUp();
const runs = kinds.flatMap((kind) =>
  Array.from({ length: size.runs }, () => ({ kind, load: signer.run(kind, size[kind]) })),
);

/** Samples by row, then by target. */
const samples = new Map<string, Record<string, number[]>>();

function record(row: string, target: string, value: number): void {
  if (!samples.has(row)) samples.set(row, {});
  const cells = samples.get(row);
  cells[target] = [...(cells[target] ?? []), value];
  console.error(`${COLUMNS[target]}: ${row}: ${Math.round(value)}`);
}

/** The yardstick's runs alternate with Rota's, since the machine's speed drifts over minutes. */
async function recordReads(row: string, name: string, target: Target, messages) {
  const hasYardstick = targets.includes("bare") && name !== "anvil" && row.startsWith("eth_getBalance");
  const bare = hasYardstick
    ? await startWorker(new URL("throughput/bare-worker.ts", import.meta.url))
    : undefined;
  try {
    const [load, bareLoad] = [readLoad(target.url, messages), bare && readLoad(bare.url, messages)];
    await bareLoad?.(1);
    await load(1);
    for (let run = 0; run < size.runs; run++) {
      if (bareLoad) record(row, "bare", await bareLoad(size.readSeconds));
      record(row, name, await target.watch(() => load(size.readSeconds)));
    }
  } finally {
    await bare?.stop();
  }
}

async function measureReads(name: string, target: Target): Promise<void> {
  const balanceOf = (address: string) => request("eth_getBalance", [address, "latest"]);
  // More addresses than Rota is asked for in one block's time, so that no answer repeats.
  const addresses = Array.from({ length: 15_000 }, (_, i) => recipient(i));
  await recordReads(BALANCES, name, target, addresses.map(balanceOf));
  // And more than a node keeps in memory.
  const everyone = Array.from({ length: size.runs * size.transfers }, (_, i) => recipient(i));
  await recordReads(COLD_BALANCES, name, target, everyone.map(balanceOf));
  const { number } = await target.rpc(
    "eth_getBlockByNumber",
    name === "anvil" ? "latest" : "finalized",
    false,
  );
  await recordReads(
    FINAL_BALANCES,
    name,
    target,
    addresses.slice(0, 100).map((address) => request("eth_getBalance", [address, number])),
  );
  const calls = addresses
    .map(MARKET.balanceOf)
    .map(({ to, data }) => request("eth_call", [{ to, data }, "latest"]));
  await recordReads("eth_call of balanceOf, /s", name, target, calls);
}

/** Each query differs, so that no cache answers. */
async function measureLogs(name: string, target: Target, { firstBlock, lastBlock }): Promise<void> {
  for (const sender of SENDERS.slice(0, 3 * size.runs)) {
    const topics = [null, `0x${signerNamed(sender).address.slice(2).padStart(64, "0")}`];
    const filter = {
      address: MARKET.token,
      topics,
      fromBlock: toQuantity(firstBlock),
      toBlock: toQuantity(lastBlock),
    };
    const start = performance.now();
    const logs = await target.watch(() => target.rpc("eth_getLogs", filter));
    if (logs.length !== size.tokens / SENDERS.length) throw new Error(`found ${logs.length} logs`);
    record(`eth_getLogs, 1 in 200 of ${size.tokens} logs, ms`, name, performance.now() - start);
  }
}

async function measureCatchUp(name: string, target): Promise<void> {
  const { number, hash } = await target.rpc("eth_getBlockByNumber", "latest", false);
  const follower = await target.startFollower();
  try {
    const start = performance.now();
    await until(
      async () => (await follower.rpc("eth_getBlockByNumber", number, false))?.hash === hash,
      600_000,
    );
    const count = [...setUp, ...runs.map(({ load }) => load)].flat().length;
    record("Catching up from block 1, transactions/s", name, (1000 * count) / (performance.now() - start));
  } finally {
    await follower.stop();
  }
}

async function measureUnderLoad(name: string, target: Target): Promise<void> {
  for (const transactions of setUp) await mine(target, transactions);
  const mined = {};
  for (const { kind, load } of runs) {
    mined[kind] = await (parts.includes(kind) ? target.watch(() => mine(target, load)) : mine(target, load));
    record(LABELS[kind], name, mined[kind].perSecond);
    record(`CPU for each of the ${kind}, µs`, name, mined[kind].cpuUs);
  }
  if (parts.includes("logs")) await measureLogs(name, target, mined.tokens);
  if (parts.includes("reads")) await measureReads(name, target);
  record("Peak resident memory of the process, MB", name, target.peakMb());
  if (parts.includes("catch-up") && name === "one") await measureCatchUp(name, target);
}

async function measureAtRest(name: string, target: Target): Promise<void> {
  const hasFinality = name !== "anvil";
  // The long run is to catch missed slots, and anvil has none to miss.
  const seconds = hasFinality ? size.latencySeconds : size.latencySeconds / 10;
  const load = loadSigner().run("transfers", LATENCY_PER_SECOND * seconds);
  const result = await target.watch(() => measureLatency(target, load, LATENCY_PER_SECOND, hasFinality));
  const delays = { Receipt: result.receiptMs, ...(hasFinality && { Finality: result.finalityMs }) };
  for (const [what, values] of Object.entries(delays)) {
    record(`${what} at 100/s, median, ms`, name, median(values));
    record(`${what} at 100/s, 99th percentile, ms`, name, percentile(values, 99));
  }
  if (hasFinality) record(`Slots missed in ${size.latencySeconds} s`, name, result.missedSlots);
}

async function measureStock(name: string, worker): Promise<void> {
  const own = loadSigner();
  const funded = [OWNER, ...SENDERS].map((account) => signerNamed(account).address);
  await worker.timed({ chainId: CHAIN_ID, funded, transactions: own.setUp().flat() });
  for (const { kind } of runs.filter(({ kind }) => parts.includes(kind))) {
    const transactions = own.run(kind, kind === "swaps" ? size.stock / 2 : size.stock);
    record(LABELS[kind], name, (1000 * transactions.length) / (await worker.timed({ transactions })).ms);
  }
}

const STARTERS = {
  anvil: startAnvil,
  one: () => startRota(1, 0, flags.profile),
  five: () => startRota(4, 1, flags.profile),
  stock: () => startWorker(new URL("throughput/stock-worker.ts", import.meta.url)),
};

async function measure(name: string, work): Promise<void> {
  if (!targets.includes(name)) return;
  const target = await STARTERS[name]();
  await work(name, target).finally(target.stop);
}

function printResults(): void {
  const ratios = [
    ["one", "anvil"],
    ["five", "anvil"],
    ["one", "bare"],
    ["five", "bare"],
    ["one", "stock"],
  ].filter((pair) => pair.every((name) => targets.includes(name)));
  printHeader(
    "Median",
    ...targets.map((name) => COLUMNS[name]),
    ...ratios.map(([a, b]) => `${COLUMNS[a]} / ${COLUMNS[b]}`),
  );
  for (const [row, cells] of samples) {
    const value = (name) => median(cells[name] ?? []);
    const figures = [...targets.map(value), ...ratios.map(([a, b]) => value(a) / value(b))];
    printRow(row, ...figures.map((figure) => (Number.isNaN(figure) ? "" : figure)));
  }
}

printMachine();
if (runs.length > 0) {
  for (const name of ["anvil", "one", "five"]) await measure(name, measureUnderLoad);
  if (kinds.some((kind) => parts.includes(kind))) await measure("stock", measureStock);
}
if (parts.includes("latency")) for (const name of ["anvil", "five"]) await measure(name, measureAtRest);
printResults();
printMachine();
