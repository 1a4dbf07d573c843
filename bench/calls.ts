// Measures the heaviest calls, simulations and traces at the default limits.
// Usage: node --expose-gc bench/calls.ts [part of a name]
import { METHODS } from "../src/api/methods.ts";
import { NodeService } from "../src/api/node-service.ts";
import { OutputBudget } from "../src/execution/calls/output-budget.ts";
import { WorkMeter } from "../src/execution/work.ts";
import { parseParams } from "../src/jsonrpc/params.ts";
import { readSettings } from "../src/worker/settings.ts";
import { HEAVY_REQUESTS } from "../test/calls/heavy-requests.ts";
import { startChain } from "../test/support/chain.ts";
import { startNetwork } from "../test/support/network.ts";
import { request } from "../test/support/rpc.ts";
import { workerdCpuMs } from "./support/cpu-time.ts";
import { printHeader, printMachine, printRow } from "./support/report.ts";

const SAMPLE_NS = 50e6;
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
const deployment = { limits: readSettings({}).limits };
const service = new NodeService({ node, deployment, position: 0, onCrash: console.error });

async function peakMegabytes({ method, params }): Promise<number> {
  const step = { method, params: parseParams(METHODS.find(({ name }) => name === method).params, params) };
  const before = liveBytes();
  peakBytes = before;
  const [outcome] = await service.run([step], "bench");
  // Sending it makes the text one piece, as this does.
  outcome.json?.indexOf("\0");
  return (Math.max(peakBytes, liveBytes()) - before) / 1e6;
}

const chain = await startChain();

async function timed(message: unknown) {
  const before = workerdCpuMs();
  const reply = await chain.post(message);
  return { reply, cpuMs: workerdCpuMs() - before };
}

printMachine();
printHeader("Request", "CPU ms", "Live MB", "Ends with");
for (const [name, heavy] of Object.entries(HEAVY_REQUESTS)) {
  if (!name.includes(process.argv[2] ?? "")) continue;
  const { reply, cpuMs } = await timed(request(heavy.method, heavy.params));
  const megabytes = JSON.stringify(reply).length / 1e6;
  printRow(
    name,
    cpuMs,
    await peakMegabytes(heavy),
    reply.error?.message ?? `a result of ${megabytes.toFixed(1)} MB`,
  );
}
const slowest = HEAVY_REQUESTS["call: slow arithmetic"];
const batch = await timed(
  Array.from({ length: 1000 }, (_, id) => request(slowest.method, slowest.params, id)),
);
printRow("a batch of 1,000 calls of slow arithmetic", batch.cpuMs, "", batch.reply.at(-1).error.message);
await chain.stop();
