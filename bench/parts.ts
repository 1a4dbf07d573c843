// Each piece that stands in for a library on a hot path, against that library, in workerd.
//
//   npm run bench:parts -- [--only REGEX] [--rounds N] [--cpu]
//
// The two take turns to go first, and each one's best round counts, as other programs only ever slow a round.
// --cpu takes workerd's CPU time for wall time, on a busy machine.
import { parseArgs } from "node:util";
import { printHeader, printMachine, printRow } from "./support/report.ts";
import { startWorker } from "./support/workerd.ts";

const { values: flags } = parseArgs({
  options: {
    only: { type: "string", default: "" },
    rounds: { type: "string", default: "6" },
    cpu: { type: "boolean", default: false },
  },
});

const worker = await startWorker(new URL("parts/worker.ts", import.meta.url));
try {
  printMachine();
  printHeader("Part", "Rota, µs", "Library, µs", "Ratio");
  const { names } = await worker.timed({});
  for (const name of names.filter((candidate) => new RegExp(flags.only, "i").test(candidate))) {
    const rounds: number[][] = [];
    for (let round = 0; round < Number(flags.rounds); round++) {
      const { count } = await worker.timed({ prepare: name });
      const runs = [];
      for (const way of round % 2 ? [1, 0] : [0, 1]) runs[way] = await worker.timed({ way });
      if (runs[0].result !== runs[1].result) throw new Error(`${name}: the two results differ`);
      rounds.push(runs.map(({ ms, cpuMs }) => (1000 * (flags.cpu ? cpuMs : ms)) / count));
    }
    const [ours, library] = [0, 1].map((way) => Math.min(...rounds.map((round) => round[way])));
    printRow(name, ours, library, library / ours);
  }
} finally {
  await worker.stop();
}
