import { expect, test } from "vitest";
import { dposCall, ETHER } from "../../../../sim/accounts.ts";
import { START_SECONDS } from "../../../../sim/cluster.ts";
import { createEngine } from "../../../../src/consensus/engines.ts";
import { genesisHashOf } from "../../../../src/node/chain/genesis-block.ts";
import { parseGenesis } from "../../../../src/primitives/genesis.ts";
import { refOf } from "../../../../src/primitives/header.ts";
import { address, genesisJson } from "../../../support/network.ts";
import { BOND, CHARTER, startChartered } from "./harness.ts";

/** As an operator does: a new genesis file, and a deploy. */
function amend(net, names, charter, more = {}) {
  for (const name of names) {
    const { setup } = net.hosts[name];
    const { genesis } = setup.options;
    const parsed =
      charter &&
      parseGenesis(genesisJson({ dpos: { charter: { ...CHARTER, ...charter } } })).config.dpos.charter;
    const config = { ...genesis.config, dpos: { ...genesis.config.dpos, charter: parsed } };
    setup.options = { ...setup.options, ...more, genesis: { ...genesis, config } };
    net.hosts[name].start();
  }
}

test("the genesis hash commits to a charter from block 0, and not to a later one", () => {
  const hashWith = (charter) => {
    const genesis = parseGenesis(genesisJson({ dpos: { charter: charter && { ...CHARTER, ...charter } } }));
    return genesisHashOf(genesis, createEngine(genesis.config));
  };
  expect(hashWith({ time: START_SECONDS + 1 })).toBe(hashWith(undefined));
  expect(new Set([undefined, {}, { zeroBaseFee: true }, { minBond: 1 }].map(hashWith)).size).toBe(4);
});

test("a chain crosses into its charter, and a validator from before has an epoch in which to bond", async () => {
  const net = startChartered({ keys: "ABCDEF", charter: null, dpos: { maxValidators: 6 } });
  for (const name of "EF")
    for (const call of [["loginCandidate"], ["delegate", address(name)]]) net.call(name, ...call);
  await net.elections(2);
  expect([net.committee(), await net.attempt("E", dposCall("bond"))]).toEqual(["ABCDEF", "unknown function"]);
  amend(net, "ABCDEF", { time: net.head("A").timestamp + 4, minBaseFee: "7000000000" });
  await net.elections();
  expect([net.sitting(), net.head("A").baseFeePerGas]).toEqual(["ABCDEF", 7_000_000_000n]);
  await net.mine("E", { ...dposCall("bond"), value: BOND });
  await net.elections();
  await net.run(6);
  expect([net.sitting(), net.committee(), net.obstacles("F"), net.lag()]).toEqual([
    "ABCDE",
    "ABCDE",
    ["bondTooSmall"],
    2,
  ]);
  expect([net.supply() > 0n, net.errors]).toEqual([true, []]);
});

test("an operator who lacks the charter is told why, and rejoins with its transactions once it has it", async () => {
  const net = startChartered({ charter: null, dpos: { epochInterval: 1000 } });
  await net.run(5);
  const charter = { time: START_SECONDS + 10 };
  amend(net, "ABC", charter);
  await net.run(7);
  const tx = net.send("alice", { to: address("bob"), value: ETHER }, "D");
  net.partition("ABC");
  await net.run(8);
  expect(await net.receipt(tx, "D")).toBeDefined();
  net.cluster.heal();
  await net.run(10);
  expect(
    net
      .node("D")
      .peers.all()
      .map(({ lastError }) => lastError),
  ).toEqual(Array(3).fill("Error: your config.dpos.charter is missing or differs"));
  amend(net, "D", charter);
  await net.run(12);
  expect([net.head("D").hash, (await net.receipt(tx)).outcome, net.lag()]).toEqual([
    net.head("A").hash,
    1,
    2,
  ]);
});

test.each([
  [undefined, { time: START_SECONDS + 2 }, "has the time 1800000002"],
  [{ time: START_SECONDS + 2 }, { time: START_SECONDS + 100 }, "has changed since its time, 1800000002"],
  [{ time: START_SECONDS + 2 }, undefined, "has changed since its time"],
  [undefined, { time: 0 }, "another genesis"],
])("a finalized chain with the charter %j refuses %j", async (before, after, refusal) => {
  const net = startChartered({ validators: "A", charter: before ?? null });
  await net.run(8);
  expect(() => amend(net, "A", after)).toThrow(refusal);
});

test.each([
  ["with no charter", undefined],
  ["and adds a charter", { time: START_SECONDS + 20 }],
])("operators restart a chain whose validators are all gone, %s", async (_, charter) => {
  const net = startChartered({ validators: "AB", keys: "ABC", charter: null, dpos: { maxValidators: 2 } });
  for (const name of "GH")
    for (const call of [["loginCandidate"], ["delegate", address(name)]]) net.call(name, ...call);
  for (const [voter, name] of [
    ["alice", "G"],
    ["bob", "H"],
  ])
    net.send(voter, { ...dposCall("delegate", address(name)), maxPriorityFeePerGas: 1n });
  await net.run(30);
  const stuck = net.head("A");
  expect([net.sitting(), stuck.timestamp - START_SECONDS]).toEqual(["GH", 12]);
  const recoveryCheckpoints = [{ ...refOf(stuck), validators: [..."AB"].map(address).sort() }];
  amend(net, "AB", charter, { recoveryCheckpoints });
  amend(net, "C", charter);
  await net.elections(3);
  expect([net.sitting(), net.committee(), net.lag(), net.head("C").hash]).toEqual([
    "AB",
    "AB",
    2,
    stuck.hash,
  ]);
  expect(net.errors[0].reason).toBe(
    `recovery checkpoint ${stuck.number}:${stuck.hash}:${recoveryCheckpoints[0].validators.join(":")} is not among this node's`,
  );
  amend(net, "C", charter, { recoveryCheckpoints });
  await net.run(3);
  expect([net.head("C").hash, net.supply() > 0n]).toEqual([net.head("A").hash, true]);
});
