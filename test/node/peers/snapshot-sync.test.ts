import { expect, test } from "vitest";
import { refOf } from "../../../src/primitives/header.ts";
import { startNetwork } from "../../support/network.ts";

test("a node whose checkpoint has been pruned takes a sibling's, and keeps to that after a restart", async () => {
  const net = startNetwork({ genesis: { validators: "A" }, options: { limits: { stateHistoryBlocks: 16 } } });
  await net.run(60);
  const { chain } = net.node("A");
  const [stale, later] = [3, chain.finalized].map((number) => refOf(chain.blocks.main(number).header));
  const asked = [];
  const siblingCheckpoint = async (number) => {
    asked.push(number);
    net.partition(["A"], ["joiner"]);
    return later;
  };
  const joiner = net.add("joiner", { keyed: false, syncCheckpoint: stale, siblingCheckpoint });
  await net.run(3);
  joiner.stop();
  joiner.start();
  expect(net.node("joiner").snapshotSync.pending).toEqual(later);
  net.partition(["A", "joiner"]);
  await net.run(5);
  expect([asked, net.head("joiner").hash, net.errors]).toEqual([[3], net.head("A").hash, []]);
});
