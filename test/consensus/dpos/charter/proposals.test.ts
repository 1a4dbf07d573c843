import { afterEach, expect, test } from "vitest";
import { dposCall, ETHER, GWEI } from "../../../../sim/accounts.ts";
import { getProposals } from "../../../../src/consensus/dpos/charter/proposals.ts";
import { getFigures } from "../../../../src/consensus/dpos/state/charter-trie.ts";
import { DPOS_ADDRESS, PROPOSAL_SUBJECTS } from "../../../../src/primitives/dpos-abi.ts";
import { address } from "../../../support/network.ts";
import { startChartered } from "./harness.ts";

let net;
afterEach(() => expect(net.errors).toEqual([]));

const DEPOSIT = 100n * ETHER;
const proposal = (subject, value, deposit = DEPOSIT) => ({
  ...dposCall("propose", PROPOSAL_SUBJECTS.indexOf(subject), value),
  value: deposit,
});
const deposits = () => net.state("A").balance(DPOS_ADDRESS);

async function declare(names, id, approves = true) {
  for (const name of names) net.call(name, "declare", id, approves);
  await net.run(2);
}

test("with a quorum a figure changes a full epoch later, and the deposit comes back", async () => {
  net = startChartered();
  await net.mine("A", proposal("blockReward", 2n * ETHER));
  await net.mine("B", proposal("minBaseFee", 5n * GWEI));
  await net.mine("C", proposal("maxValidators", 3n));
  for (const id of [1n, 2n, 3n]) await declare("ABC", id);
  await net.elections();
  expect([getFigures(net.state("A")).blockReward, deposits()]).toEqual([0n, 3n * DEPOSIT]);
  await net.elections();
  const supply = net.supply();
  await net.run(1);
  expect([net.supply() - supply, net.head("A").baseFeePerGas, deposits()]).toEqual([
    2n * ETHER,
    5n * GWEI,
    0n,
  ]);
  expect(net.sitting()).toHaveLength(3);
  expect(BigInt(await net.attempt("alice", dposCall("getSetting", 2)))).toBe(3n);
});

test("a proposal that loses its quorum gives notice again, and lapses with its deposit returned", async () => {
  net = startChartered({ dpos: { epochInterval: 8 } });
  await net.mine("A", proposal("blockReward", ETHER));
  await declare("ABC", 1n);
  await net.elections();
  await declare("C", 1n, false);
  expect(getProposals(net.state("A"))).toMatchObject([{ electionsToEffect: 0, objectors: [address("C")] }]);
  await net.elections(6);
  expect(deposits()).toBe(DEPOSIT);
  await net.elections();
  expect([getProposals(net.state("A")), deposits(), getFigures(net.state("A")).blockReward]).toEqual([
    [],
    0n,
    0n,
  ]);
});

test("a proposal that can no longer pass is closed, and its deposit is burnt", async () => {
  net = startChartered();
  await net.mine("A", proposal("minBond", 0n));
  const supply = net.supply();
  await declare("BC", 1n, false);
  expect([getProposals(net.state("A")), deposits(), (supply - net.supply()) / ETHER]).toEqual([[], 0n, 100n]);
});

test("a removal unseats even a genesis validator, who then stands as a newcomer does", async () => {
  net = startChartered();
  await net.mine("A", proposal("removal", BigInt(address("D"))));
  await declare("ABC", 1n);
  await net.elections(2);
  await net.mine("D", dposCall("loginCandidate"));
  expect([net.sitting(), net.obstacles("D")]).toEqual(["ABC", ["bondTooSmall", "tooFewVotes"]]);
});

test("each bad proposal or declaration is told why", async () => {
  net = startChartered({ validators: "AB" });
  await net.mine("B", proposal("minBond", 0n));
  const cases = [
    ["alice", proposal("minBond", 0n), "not a candidate"],
    ["A", proposal("minBond", 0n, 1n), `the deposit is ${DEPOSIT} wei`],
    ["A", proposal("maxValidators", 0n), "maxValidators must be from 1 to 101"],
    ["A", proposal("blockReward", 11n * ETHER), `blockReward must be from 0 to ${10n * ETHER}`],
    ["A", proposal("minSeatVotes", 50_001n * ETHER), `minSeatVotes must be from 0 to ${50_000n * ETHER}`],
    ["A", proposal("minBaseFee", 101n * GWEI), `minBaseFee must be from 0 to ${100n * GWEI}`],
    ["A", proposal("removal", BigInt(address("alice"))), "the value is not a candidate's address"],
    ["A", proposal("removal", 2n ** 200n), "the value is not a candidate's address"],
    ["A", { ...dposCall("propose", 8, 0n), value: DEPOSIT }, "unknown subject"],
    ["B", proposal("blockReward", 0n), "one open proposal for each candidate"],
    ["alice", dposCall("declare", 1n, true), "not a sitting validator"],
    ["A", dposCall("declare", 2n ** 255n, true), "no open proposal has that id"],
    ["A", { ...dposCall("declare", 1n, true), value: 1n }, "takes no value"],
  ];
  for (const [name, call, reason] of cases) expect(await net.attempt(name, call)).toBe(reason);
});

test("candidates can fill the list of proposals, but not shut a validator out", async () => {
  const names = Array.from({ length: 17 }, (_, i) => `candidate ${i}`);
  const alloc = Object.fromEntries(names.map((name) => [address(name), { balance: `${2000n * ETHER}` }]));
  net = startChartered({ validators: "A", alloc });
  for (const name of names) net.call(name, "loginCandidate");
  for (const name of names.slice(1)) net.send(name, proposal("minBond", 0n));
  await net.run(2);
  expect(await net.attempt(names[0], proposal("minBond", 0n))).toBe("too many open proposals");
  expect(BigInt(await net.attempt("A", proposal("minBond", 0n)))).toBe(17n);
});

test("voters stop a proposal that all validators passed, though few of them can be unseated at once", async () => {
  net = startChartered({ keys: "ABCDEF", dpos: { maxValidators: 4 } });
  for (const name of "CD") net.call(name, "undelegate", address(name));
  for (const name of "EF") net.stand(name);
  await net.mine("A", proposal("blockReward", ETHER));
  await declare("ABCD", 1n);
  await net.elections(2);
  expect(net.sitting()).toMatch(/^AB[CD][EF]$/);
  expect(getFigures(net.state("A")).blockReward).toBe(0n);
  expect(getProposals(net.state("A"))).toMatchObject([{ electionsToEffect: 0 }]);
});
