// Whether a block's time and the node's memory stay level as the state grows tenfold.
import { startLab, timeMs } from "./lab/lab.ts";
import { workerdCpuMs } from "./support/cpu-time.ts";

const NODE = "validator";
const TRANSFERS_PER_BLOCK = 500;
const BLOCKS = 100;

// A short window, so that sweeping and pruning are part of what is timed, and room for every transfer.
const lab = await startLab([NODE], {
  limits: { stateHistoryBlocks: 32, blockWorkMs: 5000 },
  inspectable: true,
});
try {
  const heap = await lab.inspect();
  const rows = [];
  let funded = 0;
  for (const accounts of [100_000, 1_000_000]) {
    await lab.fund(funded + 1, accounts);
    funded = accounts;
    let [totalMs, cpuMs] = [0, 0];
    for (let block = 0; block < BLOCKS; block++) {
      await lab.call(NODE, "transfers", TRANSFERS_PER_BLOCK, accounts);
      const cpuBeforeMs = workerdCpuMs();
      totalMs += await timeMs(() => lab.call(NODE, "runAlone", 1));
      cpuMs += workerdCpuMs() - cpuBeforeMs;
    }
    const { databaseBytes, waiting } = await lab.call(NODE, "counters");
    if (waiting > 0) throw new Error(`${waiting} transfers were left out`);
    rows.push({
      accounts,
      "ms a block": Number((totalMs / BLOCKS).toFixed(1)),
      "CPU ms a block": Number((cpuMs / BLOCKS).toFixed(1)),
      "heap MB": Number(((await heap.liveBytes()) / 1e6).toFixed(1)),
      "database MB": Math.round(databaseBytes / 1e6),
    });
    console.log(rows.at(-1));
  }
  for (const time of ["ms a block", "CPU ms a block"])
    console.log(`ratio of ${time}: ${(rows[1][time] / rows[0][time]).toFixed(2)}`);
  heap.close();
} finally {
  await lab.stop();
}
