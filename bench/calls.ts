// Measures the heaviest calls, simulations and traces at the default limits.
// Usage: node --expose-gc bench/calls.ts [part of a name]
import { METHODS } from "../src/api/methods/index.ts";
import { NodeService } from "../src/api/node/node-service.ts";
import { readSettings } from "../src/config/settings.ts";
import { OutputBudget } from "../src/execution/calls/output-budget.ts";
import { WorkMeter } from "../src/execution/work.ts";
import { parseParams } from "../src/jsonrpc/params.ts";
import { HEAVY_REQUESTS } from "../test/api/methods/heavy-requests.ts";
import { startChain } from "../test/support/chain.ts";
import { startNetwork } from "../test/support/network.ts";
import { request } from "../test/support/rpc.ts";
import { workerdCpuMs } from "./support/cpu-time.ts";
import { printHeader, printMachine, printRow } from "./support/report.ts";

/** The requests that take the most time for the work counted. */
const BATCHED = /transient|every depth|system contract|elliptic/;
const BATCH_CALLS = 300;
const SAMPLE_NS = 100e6;
const SAMPLE_BYTES = 500_000;

function liveBytes(): number {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

let peakBytes = 0;

/** Takes a sample whenever the amounts passed to a method have added up to `interval`. */
function sampleAt(prototype, method: string, interval: number): void {
  const original = prototype[method];
  let sum = 0;
  prototype[method] = function (amount: number) {
    sum += amount;
    if (sum > interval) {
      sum = 0;
      peakBytes = Math.max(peakBytes, liveBytes());
    }
    original.call(this, amount);
  };
}

sampleAt(WorkMeter.prototype, "charge", SAMPLE_NS);
sampleAt(WorkMeter.prototype, "hold", 4 * SAMPLE_BYTES);
sampleAt(OutputBudget.prototype, "spend", SAMPLE_BYTES);

// workerd cannot be made to collect garbage in the middle of a request, so memory is measured under Node.
const node = startNetwork({ genesis: { validators: "A" } }).node("A");
const deployment = { limits: readSettings({}).limits, nodes: [] };
const service = new NodeService({ node, deployment, position: 0, onCrash: console.error });

async function peakMegabytes({ method, params }): Promise<number> {
  const step = { method, params: parseParams(METHODS.find(({ name }) => name === method).params, params) };
  const before = liveBytes();
  peakBytes = before;
  const [outcome] = await service.run([step], "bench", { workNs: 0, replyChars: 0 });
  // Sending it makes the text one piece, as this does.
  outcome.json?.indexOf("\0");
  return (Math.max(peakBytes, liveBytes()) - before) / 1e6;
}

async function timeAll(messages: unknown[]) {
  const chain = await startChain();
  const timings = [];
  for (const message of messages) {
    const before = workerdCpuMs();
    const reply = [await chain.post(message)].flat().at(-1);
    const ending =
      reply.error?.message ?? `a result of ${(JSON.stringify(reply).length / 1e6).toFixed(1)} MB`;
    timings.push({ cpuMs: workerdCpuMs() - before, ending });
  }
  await chain.stop();
  return timings;
}

const chosen = Object.entries(HEAVY_REQUESTS).filter(([name]) => name.includes(process.argv[2] ?? ""));
const batched = chosen.filter(([name]) => BATCHED.test(name));
const timings = await timeAll([
  ...chosen.map(([, { method, params }]) => request(method, params)),
  ...batched.map(([, { method, params }]) =>
    Array.from({ length: BATCH_CALLS }, (_, id) => request(method, params, id)),
  ),
]);

printMachine();
printHeader("Request", "CPU ms", "Live MB", "Ends with");
for (const [name, heavy] of chosen) {
  const { cpuMs, ending } = timings.shift();
  printRow(name, cpuMs, await peakMegabytes(heavy), ending);
}
printHeader(`A batch of ${BATCH_CALLS}`, "CPU ms", "Its last call ends with");
for (const [i, [name]] of batched.entries()) printRow(name, timings[i].cpuMs, timings[i].ending);
