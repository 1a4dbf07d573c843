import "../support/wasm.ts";
import { expect, test } from "vitest";
import { Simulation } from "../../sim/simulation.ts";

// CI runs many more seeds, and the planted bugs, through `npm run sim`.

test("a seed passes, and gives the same run each time", async () => {
  const run = async () => {
    const simulation = new Simulation(3);
    await simulation.run();
    const heads = simulation.cluster.hosts.map(({ node }) => node?.chain.head.header.hash);
    return { heads, tally: simulation.tally, endMs: simulation.cluster.time.nowMs };
  };
  const first = await run();
  expect(first.tally.blocks).toBeGreaterThan(0);
  expect(await run()).toEqual(first);
});
