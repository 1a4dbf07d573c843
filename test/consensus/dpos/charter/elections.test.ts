import { afterEach, expect, test } from "vitest";
import { dposCall, ETHER } from "../../../../sim/accounts.ts";
import { getCandidate } from "../../../../src/consensus/dpos/state/candidates.ts";
import { address } from "../../../support/network.ts";
import { BOND, startChartered } from "./harness.ts";

let net;
afterEach(() => expect(net.errors).toEqual([]));

const held = (name) => getCandidate(net.state("A"), address(name)).heldVotes / ETHER;
const pay = (from, to, ether) => net.send(from, { to: address(to), value: ether * ETHER });

test("a vote weighs the least that was held through a whole epoch, and keeps that when it moves", async () => {
  net = startChartered({ validators: "AB" });
  net.call("alice", "delegate", address("A"));
  await net.run(3);
  expect(held("A")).toBe(10_000n);
  await net.elections();
  expect(held("A")).toBe(19_999n);
  pay("alice", "bob", 4000n);
  await net.run(2);
  pay("bob", "alice", 9000n);
  await net.run(2);
  expect(held("A")).toBe(15_999n);
  net.call("alice", "delegate", address("B"));
  await net.run(2);
  expect([held("A"), held("B")]).toEqual([10_000n, 15_999n]);
  await net.elections();
  expect(held("B")).toBe(24_999n);
  expect(net.supply()).toBeGreaterThan(0n);
});

test("coins that come for the election win no seat, and coins that stay for an epoch do", async () => {
  net = startChartered({ keys: "ABCDE", charter: { minSeatVotes: `${15_000n * ETHER}` } });
  net.stand("E");
  await net.elections();
  expect(net.obstacles("E")).toEqual(["tooFewVotes"]);
  await net.run(8);
  pay("alice", "E", 9000n);
  await net.run(2);
  expect(net.obstacles("E")).toEqual(["votesTooRecent"]);
  await net.elections();
  expect([net.sitting(), net.obstacles("E")]).toEqual(["ABCD", []]);
  await net.elections(2);
  expect([net.sitting(), net.committee(), net.lag()]).toEqual(["ABCDE", "ABCDE", 2]);
});

test("a contract is never seated, nor a key with no bond", async () => {
  // Passes its input and value on to the system contract.
  const [proxy, code] = [`0x${"ca".repeat(20)}`, "0x365f5f375f5f365f3461d9055af1"];
  net = startChartered({ alloc: { [proxy]: { code, balance: `${50_000n * ETHER}` } } });
  net.send("alice", { ...dposCall("bond"), to: proxy, value: BOND });
  for (const call of [["loginCandidate"], ["delegate", proxy]])
    net.send("alice", { ...dposCall(...call), to: proxy });
  net.call("E", "loginCandidate");
  net.call("E", "delegate", address("E"));
  await net.elections(3);
  expect([net.sitting(), net.obstacles(proxy), net.obstacles("E")]).toEqual([
    "ABCD",
    ["noKey"],
    ["bondTooSmall"],
  ]);
});

test("silent newcomers come one at a time, never join the committee, and are out after an epoch", async () => {
  net = startChartered();
  for (const name of "EFG") net.stand(name);
  await net.elections();
  const seen = [];
  for (let epoch = 0; epoch < 4; epoch++) {
    await net.elections();
    seen.push(`${net.sitting().length} ${net.committee()}`);
    expect(net.lag()).toBeLessThan(4);
  }
  expect(seen).toEqual(["5 ABCD", "5 ABCD", "5 ABCD", "4 ABCD"]);
});

test("when every validator logs out, one stays on", async () => {
  net = startChartered({ validators: "AB" });
  for (const name of "AB") net.call(name, "logoutCandidate");
  await net.elections(3);
  expect([net.sitting().length, net.lag()]).toEqual([1, 2]);
});

test("a full list makes room for a larger bond, and not for a larger balance", async () => {
  net = startChartered({ validators: "A", dpos: { maxValidators: 1, maxCandidates: 2 } });
  net.send("E", { ...dposCall("bond"), value: BOND });
  net.call("E", "loginCandidate");
  pay("bob", "alice", 9000n);
  await net.run(2);
  expect(await net.attempt("alice", dposCall("loginCandidate"))).toMatch(/list is full.*bond more first/);
  await net.mine("alice", { ...dposCall("bond"), value: BOND + 1n });
  expect(await net.mine("alice", dposCall("loginCandidate"))).toMatchObject([
    { eventName: "CandidateLoggedOut" },
    { eventName: "CandidateLoggedIn" },
  ]);
});

test("a bond comes back two whole finalized epochs after its owner has left the committee", async () => {
  net = startChartered({ keys: "ABCDE" });
  net.stand("E");
  await net.elections(3);
  const withdraw = () => net.attempt("E", dposCall("withdrawBond"));
  net.call("E", "logoutCandidate");
  await net.run(3);
  expect(await withdraw()).toMatch(/still a candidate, a validator or in the committee/);
  await net.elections();
  await net.run(5);
  expect([net.committee(), await withdraw()]).toEqual([
    "ABCD",
    "the bond is held until 3 more elections are final",
  ]);
  await net.elections(2);
  await net.run(4);
  for (const name of "CD") net.hosts[name].stop();
  await net.run(24);
  expect(await withdraw()).toBe("the bond is held until 1 more elections are final");
  for (const name of "CD") net.hosts[name].start();
  await net.run(12);
  const before = net.state("A").balance(address("E"));
  expect(await net.mine("E", dposCall("withdrawBond"))).toMatchObject([{ args: { amount: BOND } }]);
  expect((net.state("A").balance(address("E")) - before) / ETHER).toBe(99n);
});

test("one sum that moves from one silent candidate to the next shuts nobody out", async () => {
  net = startChartered({ keys: "ABCDG" });
  for (const name of "EF") {
    net.send(name, { ...dposCall("bond"), value: BOND });
    net.call(name, "loginCandidate");
  }
  net.stand("G");
  await net.run(2);
  net.call("alice", "delegate", address("E"));
  await net.elections(2);
  expect([net.sitting(), net.obstacles("G")]).toEqual(["ABCDE", []]);
  await net.mine("alice", dposCall("delegate", address("F")));
  expect(held("F")).toBe(0n);
  await net.elections();
  expect(net.sitting()).toBe("ABCDG");
});
