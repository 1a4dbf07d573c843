import { parseArgs } from "node:util";
import { PLANTED_BUGS, plant } from "./planted-bugs.ts";

const USAGE = `Usage: npm run sim -- [COUNT] [--from SEED] [--plant BUG] [--trace]

Runs COUNT seeds (100), starting at SEED (1).
  --plant BUG  Plants a bug, and succeeds only if a seed exposes it: ${Object.keys(PLANTED_BUGS).join(", ")}
  --trace      Prints each seed's plan, and each node's heads and log lines`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    from: { type: "string" },
    plant: { type: "string" },
    trace: { type: "boolean" },
    help: { type: "boolean" },
  },
});
const [first, count] = [Number(values.from ?? 1), Number(positionals[0] ?? 100)];
const bug = values.plant === undefined ? undefined : PLANTED_BUGS[values.plant];
if (values.help || !Number.isInteger(first) || !(count >= 1) || (values.plant !== undefined && !bug)) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}
if (bug) plant(bug);

await import("../test/support/wasm.ts");
const { Simulation } = await import("./simulation.ts");
const { trace } = await import("./trace.ts");

const totals: Record<string, number> = {};
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  const simulation = new Simulation(seed);
  if (values.trace) trace(simulation);
  try {
    await simulation.run();
  } catch (error) {
    const { message, stack, name } = error as Error;
    if (bug?.symptom.test(message)) {
      console.log(`seed ${seed} caught ${values.plant}: ${message}`);
      process.exit(0);
    }
    failures++;
    console.log(`seed ${seed} failed: ${name === "AssertionError" ? message : stack}`);
    console.log(`  replay it with: npm run sim -- 1 --from ${seed} --trace`);
  }
  for (const [name, value] of Object.entries(simulation.tally)) totals[name] = (totals[name] ?? 0) + value;
  if ((seed - first + 1) % 100 === 0) console.log(`${seed - first + 1} of ${count} seeds run`);
}
console.log(totals);
console.log(bug ? `no seed caught ${values.plant}` : `${count - failures} passed, ${failures} failed`);
process.exitCode = failures > 0 || bug ? 1 : 0;
