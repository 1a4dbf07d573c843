// How many slots pass between a block and the block that finalizes it, with four, three and two validators up.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { temporaryFolder } from "../test/support/chain.ts";
import { genesisOf, startValidators } from "./support/own-chain.ts";
import { percentile, printHeader, printMachine, printRow } from "./support/report.ts";

const SECONDS = Number(process.argv[2] ?? 200);
const SETTLE_MS = 6000;
const dataPath = temporaryFolder();

async function measure(up: number, seconds: number): Promise<void> {
  const { rpc, stop } = await startValidators(genesisOf([]), up, { dataPath });
  try {
    await sleep(SETTLE_MS);
    const first = Number(await rpc("eth_blockNumber"));
    await sleep(seconds * 1000);
    const blocks = [];
    for (let number = first, last = Number(await rpc("eth_blockNumber")); number <= last; number++) {
      const tag = `0x${number.toString(16)}`;
      const [{ timestamp }, { finalized }] = [
        await rpc("eth_getBlockByNumber", tag, false),
        await rpc("dpos_getFinality", tag),
      ];
      blocks.push({ number, time: Number(timestamp), finalized: Number(finalized) });
    }
    const slots = blocks.flatMap(({ number, time }) => {
      const finalizer = blocks.find(({ finalized }) => finalized >= number);
      return finalizer ? finalizer.time - time : [];
    });
    const ranks = [50, 99, 100].map((rank) => (slots.length > 0 ? percentile(slots, rank) : "-"));
    printRow(`${up} of 4, for ${seconds} s`, blocks.length - 1, slots.length, ...ranks);
  } finally {
    await stop();
  }
}

printMachine();
printHeader("Validators up", "Blocks", "Finalized", "Median", "99th", "Most");
try {
  await measure(4, SECONDS);
  for (const up of [3, 2, 4]) await measure(up, 20);
} finally {
  rmSync(dataPath, { recursive: true, force: true });
}
