// Counts what the default chain is billed for, once pruning and archiving are in full swing, and prices it.
import { readSettings } from "../src/config/settings.ts";
import { DEFAULT_LIMITS } from "../src/node/options.ts";
import { startLab } from "./lab/lab.ts";
import { measureListening } from "./lab/listening.ts";

const NODES = ["validator 1", "validator 2", "validator 3", "validator 4", "replica"];
const ACCOUNTS = 10_000;
const TRANSFERS_PER_SECOND = 10;
/** Until the state window is full and the first segment has left. */
const WARM_UP_BLOCKS = DEFAULT_LIMITS.stateHistoryBlocks + DEFAULT_LIMITS.segmentBlocks + 128;
/** A whole number of segments, and of index batches. */
const MEASURED_BLOCKS = 4096;
const STEP_BLOCKS = 128;

const MONTH_SECONDS = 30 * 86_400;
const PLAN_DOLLARS = 5;
/** Workers Paid, December 2026: what a month includes, dollars for each unit beyond it, and what that is rounded up to. */
const PRICES = {
  "object requests": [1e6, 0.15e-6, 1e6],
  "object GB-s": [400_000, 12.5e-6, 1e6],
  "rows written": [50e6, 1e-6, 1e6],
  "rows read": [25e9, 0.001e-6, 1e6],
  "object GB": [5, 0.2, 1],
  "Worker requests": [10e6, 0.3e-6, 1],
  "log GB": [50, 0.25, 1],
  "R2 writes": [1e6, 4.5e-6, 1e6],
  "R2 reads": [10e6, 0.36e-6, 1e6],
  "R2 GB, after a year": [10, 0.015, 1],
};
const OBJECT_GB = 0.128;
/** A guess at what Cloudflare stores with each log event, which local workerd does not show. */
const LOG_ENVELOPE_BYTES = 1024;

function printBill(title: string, usage: Record<string, number>): void {
  const bill = Object.entries(usage).map(([item, used]) => {
    const [included, price, step] = PRICES[item];
    const billed = Math.ceil(Math.max(0, used - included) / step) * step;
    return { item, used: Number(used.toPrecision(3)), dollars: billed * price };
  });
  console.log(`\n${title}:`);
  console.table(bill.map((line) => ({ ...line, dollars: Number(line.dollars.toFixed(2)) })));
  const total = bill.reduce((sum, line) => sum + line.dollars, PLAN_DOLLARS);
  console.log(`$${total.toFixed(2)} a month, with the plan's $${PLAN_DOLLARS}`);
}

const listening = await measureListening();
console.log("For each block:", listening);

/** A hub that has a subscriber never hibernates, and costs the same for one as for thousands. */
function withHubs(usage: Record<string, number>, hubs: number) {
  const { hubCalls, hubAlarms, hubRows } = listening;
  const seconds = hubs * MONTH_SECONDS;
  return {
    ...usage,
    "object requests": usage["object requests"] + seconds * (hubCalls + hubAlarms),
    "object GB-s": usage["object GB-s"] + seconds * OBJECT_GB,
    "rows written": usage["rows written"] + seconds * hubRows,
  };
}

const lab = await startLab(NODES);
const counters = () => Promise.all(NODES.map((name) => lab.call(name, "counters")));

async function run(blocks: number, transfersPerSecond: number) {
  for (let done = 0; done < blocks; done += STEP_BLOCKS) {
    await lab.call("all", "run", STEP_BLOCKS, transfersPerSecond, ACCOUNTS);
    process.stderr.write(".");
  }
}

async function measure(transfersPerSecond: number) {
  await run(WARM_UP_BLOCKS, transfersPerSecond);
  const [before, bucketBefore] = [await counters(), await lab.call("all", "bucketBytes")];
  await run(MEASURED_BLOCKS, transfersPerSecond);
  const [after, bucketAfter] = [await counters(), await lab.call("all", "bucketBytes")];
  const blocks = after[0].head - before[0].head;
  const perBlock = (field: string) => after.map((node, i) => (node[field] - before[i][field]) / blocks);
  const monthly = (field: string) => perBlock(field).reduce((sum, value) => sum + value) * MONTH_SECONDS;
  const submissions = transfersPerSecond * MONTH_SECONDS;
  const usage = {
    "object requests": monthly("ticks") + monthly("peerCalls") + submissions,
    // As if every object were awake all the time, which is the most that it can be.
    "object GB-s": NODES.length * OBJECT_GB * MONTH_SECONDS,
    "rows written": monthly("rowsWritten"),
    "rows read": monthly("rowsRead"),
    "object GB": after.reduce((sum, node) => sum + node.databaseBytes, 0) / 1e9,
    "Worker requests": submissions,
    "log GB": ((listening.logBytes + listening.logLines * LOG_ENVELOPE_BYTES) * MONTH_SECONDS) / 1e9,
    "R2 writes": monthly("bucketWrites"),
    "R2 reads": monthly("bucketReads"),
    "R2 GB, after a year": (((bucketAfter - bucketBefore) / blocks) * 12 * MONTH_SECONDS) / 1e9,
  };
  printBill(`${transfersPerSecond} transfers a second, over ${blocks} blocks`, usage);
  const invocations = (usage["object requests"] + usage["Worker requests"]) / MONTH_SECONDS;
  console.log(`Invocation logs, which are off, would add ${invocations.toFixed(0)} events a second`);
  return { usage, rows: perBlock("rowsWritten") };
}

try {
  await lab.fund(1, ACCOUNTS);
  const idle = await measure(0);
  const { socketHubs } = readSettings({});
  printBill(`Idle, with subscribers on all ${socketHubs} hubs`, withHubs(idle.usage, socketHubs));
  const busy = await measure(TRANSFERS_PER_SECOND);
  console.table(
    NODES.map((node, i) => ({
      node,
      "rows for an empty block": Number(idle.rows[i].toFixed(2)),
      "more for a transfer": Number(((busy.rows[i] - idle.rows[i]) / TRANSFERS_PER_SECOND).toFixed(2)),
    })),
  );
} finally {
  await lab.stop();
}
