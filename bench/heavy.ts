// How slow can one transaction be, and how well does the work meter follow the clock?
//
//   npm run bench:heavy -- [--only REGEX] [--gas N] [--runs N] [--cpu] [--memory] [--stock] [--profile]
//
// On a busy machine, --cpu takes workerd's CPU time for wall time, and --runs the fastest of that many.
// --memory measures the live heap at each case's peak.
// --stock runs the unchanged library, with no stored state; give it little gas.
import { parseArgs } from "node:util";
import { MAX_TRANSACTION_GAS } from "../src/execution/transaction-rules.ts";
import { toHex } from "../src/primitives/bytes.ts";
import { addressOf, CONTRACT, SENDER } from "../test/execution/world.ts";
import { CASES, type Case } from "./heavy/cases.ts";
import { inspect } from "./support/inspector.ts";
import { type Call, market } from "./support/market.ts";
import { printHeader, printMachine, printRow } from "./support/report.ts";
import { startWorker } from "./support/workerd.ts";

const flag = { type: "boolean", default: false } as const;
const { values: flags } = parseArgs({
  options: {
    only: { type: "string", default: "" },
    gas: { type: "string", default: String(MAX_TRANSACTION_GAS) },
    runs: { type: "string", default: "1" },
    cpu: flag,
    memory: flag,
    stock: flag,
    profile: flag,
  },
});
const only = new RegExp(flags.only, "i");
const gas = Number(flags.gas);
const WARM_UP_GAS = 2_000_000;
const MB = 1e6;

let probedBytes = 0;
const worker = await startWorker(new URL("heavy/worker.ts", import.meta.url), {
  inspectorPort: 0,
  serviceBindings: {
    async PROBE() {
      probedBytes = await inspector.liveBytes();
      return new Response();
    },
  },
});
const inspector = flags.memory || flags.profile ? await inspect(worker.miniflare, worker.name) : undefined;

function block(calls: Call[]) {
  return { calls: calls.map((call) => ({ ...call, gas: Number(call.gas), value: Number(call.value ?? 0) })) };
}

function oneTransaction({ code, data, fork }: Case, gasLimit: number) {
  const calls = [{ to: CONTRACT, data: data && toHex(data), gas: gasLimit }];
  return { code: toHex(code), fork, calls, stock: flags.stock };
}

async function time(name: string, request, warmUp = request): Promise<void> {
  await worker.timed(warmUp);
  let ms = Number.POSITIVE_INFINITY;
  const runAll = async () => {
    for (let left = Number(flags.runs); ; left--) {
      const reply = await worker.timed(request);
      ms = Math.min(ms, flags.cpu ? reply.cpuMs : reply.ms);
      if (!(left > 1)) return reply;
    }
  };
  const { gasUsed, usedNs } = await (flags.profile ? inspector.profile(runAll) : runAll());
  printRow(name, gasUsed / ms / 1000, ms / 1000, usedNs ? usedNs / 1e6 / ms : "");
}

async function weigh(heavyCase: Case): Promise<void> {
  await worker.timed({ ...oneTransaction(CASES[0], 200_000), probe: true });
  const idleBytes = probedBytes;
  const { peakBytes } = await worker.timed({ ...oneTransaction(heavyCase, gas), probe: true });
  printRow(heavyCase.name, (probedBytes - idleBytes) / MB, peakBytes ? peakBytes / MB : "");
}

async function timeOrdinaryBlocks(): Promise<void> {
  const { setUp, transfer, swap } = market(SENDER);
  await worker.timed({ ...block(setUp), keep: true });
  const kinds = {
    "3,000 transfers": [3000, (to) => ({ to, value: 1n, gas: 21_000n })],
    "2,000 token transfers": [2000, (to) => transfer(to, 1n)],
    "500 swaps": [500, (to) => swap(to, 10n ** 18n)],
  };
  for (const [name, [length, make]] of Object.entries(kinds)) {
    if (only.test(name))
      await time(name, block(Array.from({ length }, (_, i) => make(addressOf(2 ** 50 + i)))));
  }
}

try {
  printMachine();
  const cases = CASES.filter(({ name }) => only.test(name));
  if (flags.memory) {
    printHeader("Case", "Live MB", "Counted MB");
    for (const heavyCase of cases) await weigh(heavyCase);
  } else {
    printHeader("Case", "Mgas/s", "Seconds", "Counted/actual");
    if (!flags.stock) await timeOrdinaryBlocks();
    for (const heavyCase of cases) {
      await time(
        heavyCase.name,
        oneTransaction(heavyCase, gas),
        oneTransaction(heavyCase, Math.min(gas, WARM_UP_GAS)),
      );
    }
  }
} finally {
  inspector?.close();
  await worker.stop();
}
