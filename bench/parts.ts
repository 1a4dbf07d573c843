// Each piece that stands in for a library on a hot path, against that library, in workerd.
//
//   npm run bench:parts -- [--only REGEX] [--cpu]
//
// --cpu takes workerd's CPU time for wall time, on a busy machine.
import { parseArgs } from "node:util";
import { median, printHeader, printMachine, printRow } from "./support/report.ts";
import { startWorker } from "./support/workerd.ts";

const ROUNDS = 3;
const { values: flags } = parseArgs({
  options: { only: { type: "string", default: "" }, cpu: { type: "boolean", default: false } },
});

const worker = await startWorker(new URL("parts/worker.ts", import.meta.url));
try {
  printMachine();
  printHeader("Part", "Rota, µs", "Library, µs", "Ratio");
  const { names } = await worker.timed({});
  for (const name of names.filter((candidate) => new RegExp(flags.only, "i").test(candidate))) {
    const rounds: number[][] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const { count } = await worker.timed({ prepare: name });
      const runs = [await worker.timed({ way: 0 }), await worker.timed({ way: 1 })];
      if (runs[0].result !== runs[1].result) throw new Error(`${name}: the two results differ`);
      rounds.push(runs.map(({ ms, cpuMs }) => (1000 * (flags.cpu ? cpuMs : ms)) / count));
    }
    const [ours, library] = [0, 1].map((way) => median(rounds.map((round) => round[way])));
    printRow(name, ours, library, library / ours);
  }
} finally {
  await worker.stop();
}
