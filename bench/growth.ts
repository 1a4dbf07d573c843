// How much an object with a bucket grows over a long idle run, and how long it then takes to wake.
import { startLab, timeMs } from "./lab/lab.ts";
import { median } from "./support/report.ts";

const NODE = "validator";
const BLOCKS = Number(process.argv[2] ?? 200_000);
const WARM_UP_BLOCKS = 10_000;
const STEP_BLOCKS = 500;

const lab = await startLab([NODE], { evictable: true });

async function run(blocks: number): Promise<number[]> {
  const sizes = [];
  for (let done = 0; done < blocks; done += STEP_BLOCKS) {
    await lab.call(NODE, "runAlone", STEP_BLOCKS);
    sizes.push((await lab.call(NODE, "counters")).databaseBytes);
  }
  return sizes;
}

/**
 * From eviction to the end of the first tick, alternating with a new chain so that both see the same machine.
 * How full the index's batch is matters, so the samples span a whole one.
 */
async function compareWakeUps(): Promise<void> {
  const young = await startLab([NODE], { evictable: true });
  const chains = [young, lab].map((chain) => ({ ...chain, times: [] }));
  try {
    for (let sample = 0; sample < 33; sample++) {
      for (const { call, evict, times } of chains) {
        await call(NODE, "runAlone", 124);
        await evict(NODE);
        times.push(await timeMs(() => call(NODE, "runAlone", 1)));
      }
    }
    for (const { call, times } of chains) {
      console.log(
        `median wake-up: ${median(times).toFixed(0)} ms, up to block ${(await call(NODE, "counters")).head}`,
      );
    }
  } finally {
    await young.stop();
  }
}

try {
  await lab.fund(1, 10);
  const early = await lab.call(NODE, "transfers", 1, 10);
  await run(WARM_UP_BLOCKS);
  const sizes = await run(BLOCKS);
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(1);
  const growth = (sizes.at(-1) - sizes[0]) / (BLOCKS - STEP_BLOCKS);
  console.log(
    `over ${BLOCKS} empty blocks: ${megabytes(sizes[0])} MB to ${megabytes(sizes.at(-1))} MB, ${growth.toFixed(1)} bytes a block`,
  );
  console.log(`smallest ${megabytes(Math.min(...sizes))} MB, largest ${megabytes(Math.max(...sizes))} MB`);
  console.log("block 1 and a transaction of block 2:", await lab.call(NODE, "lookUp", 1, early));
  await compareWakeUps();
} finally {
  await lab.stop();
}
