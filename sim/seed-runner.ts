// A process that runs the seeds that main.ts sends it. Its argument names a bug to plant.
import "./platform/native-codecs.ts";
import { PLANTED_BUGS, plant } from "./faults/planted-bugs.ts";

export interface SeedOrder {
  readonly seed: number;
  readonly trace: boolean;
}

export interface SeedResult {
  readonly seed: number;
  /** Absent for a seed that was passed over, as it could not expose the planted bug. */
  readonly tally?: Record<string, number>;
  readonly failure?: string;
}

const bug = PLANTED_BUGS[process.argv[2] ?? ""];
if (bug) plant(bug);
await import("../test/support/wasm.ts");
const { wrapCurve } = await import("../src/primitives/signature.ts");
const { withSignatureMemo } = await import("./platform/signature-memo.ts");
const { Simulation } = await import("./simulation.ts");
const { trace } = await import("./trace.ts");
wrapCurve(withSignatureMemo);

async function runSeed(order: SeedOrder): Promise<SeedResult> {
  const { seed } = order;
  const simulation = new Simulation(seed);
  if (bug && !bug.isExposedBy(simulation.plan)) return { seed };
  if (order.trace) trace(simulation);
  try {
    await simulation.run();
    return { seed, tally: simulation.tally };
  } catch (error) {
    const { message, stack, name } = error as Error;
    return { seed, tally: simulation.tally, failure: name === "AssertionError" ? message : stack };
  }
}

process.on("message", async (order: SeedOrder) => process.send?.(await runSeed(order)));
process.send?.("ready");
