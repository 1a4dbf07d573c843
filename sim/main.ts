import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { PLANTED_BUGS, type PlantedBug } from "./faults/planted-bugs.ts";
import type { SeedOrder, SeedResult } from "./seed-runner.ts";

const USAGE = `Usage: npm run sim -- [COUNT] [--from SEED] [--jobs N] [--plant BUG] [--trace]

Runs COUNT seeds (100), starting at SEED (1), in N processes (one for each core).
  --plant BUG  Plants a bug, and succeeds only if a seed exposes it. "all" plants each in turn:
               ${Object.keys(PLANTED_BUGS).join(", ")}
  --trace      Prints each seed's plan, and each node's heads and log lines`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    from: { type: "string" },
    jobs: { type: "string" },
    plant: { type: "string" },
    trace: { type: "boolean" },
    help: { type: "boolean" },
  },
});
const [first, count] = [Number(values.from ?? 1), Number(positionals[0] ?? 100)];
const jobs = values.trace ? 1 : Number(values.jobs ?? availableParallelism());
const plants = values.plant === "all" ? Object.keys(PLANTED_BUGS) : (values.plant?.split(",") ?? []);
const isValid =
  Number.isInteger(first) && count >= 1 && jobs >= 1 && plants.every((name) => name in PLANTED_BUGS);
if (values.help || !isValid) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

/** Hands the seeds out to runners, until they are used up or `onResult` has seen enough. */
async function runSeeds(plant: string | undefined, onResult: (result: SeedResult) => "stop" | undefined) {
  let next = first;
  const start = () => fork(new URL("seed-runner.ts", import.meta.url), plant ? [plant] : []);
  const runners = Array.from({ length: Math.min(jobs, count) }, start);
  const { promise: stopped, resolve: stop, reject } = Promise.withResolvers<void>();
  const drained = runners.map(async (runner) => {
    runner.once("exit", (code) => reject(new Error(`a runner ended with code ${code}`)));
    await once(runner, "message");
    while (next < first + count) {
      runner.send({ seed: next++, trace: values.trace ?? false } satisfies SeedOrder);
      if (onResult((await once(runner, "message"))[0]) === "stop") return stop();
    }
  });
  try {
    await Promise.race([stopped, Promise.all(drained)]);
  } finally {
    next = first + count;
    for (const runner of runners) runner.kill();
  }
}

async function runSound(): Promise<boolean> {
  const totals: Record<string, number> = {};
  let [done, failures] = [0, 0];
  await runSeeds(undefined, ({ seed, tally = {}, failure }) => {
    for (const [name, value] of Object.entries(tally)) totals[name] = (totals[name] ?? 0) + value;
    if (failure) {
      failures++;
      console.log(
        `seed ${seed} failed: ${failure}\n  replay it with: npm run sim -- 1 --from ${seed} --trace`,
      );
    }
    if (++done % 100 === 0) console.log(`${done} of ${count} seeds run`);
    return undefined;
  });
  console.log(totals);
  console.log(`${count - failures} passed, ${failures} failed`);
  return failures === 0;
}

async function catches(plant: string): Promise<boolean> {
  const { symptom } = PLANTED_BUGS[plant] as PlantedBug;
  let caught = false;
  await runSeeds(plant, ({ seed, failure }) => {
    if (!failure) return undefined;
    caught = symptom.test(failure);
    console.log(`seed ${seed} ${caught ? `caught ${plant}` : "failed otherwise"}: ${failure.split("\n")[0]}`);
    return caught ? "stop" : undefined;
  });
  if (!caught) console.log(`no seed caught ${plant}`);
  return caught;
}

let passed = plants.length > 0 || (await runSound());
for (const plant of plants) passed = (await catches(plant)) && passed;
process.exitCode = passed ? 0 : 1;
