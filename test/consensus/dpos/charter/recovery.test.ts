import { afterEach, expect, test, vi } from "vitest";
import { decodeExtra } from "../../../../src/consensus/dpos/extra-data.ts";
import { canRecoverFrom } from "../../../../src/consensus/dpos/finality/recovery.ts";
import { SigningRecord } from "../../../../src/consensus/dpos/participant/signing-record.ts";
import { getValidators } from "../../../../src/consensus/dpos/state/epoch-trie.ts";
import { refOf } from "../../../../src/primitives/header.ts";
import { address } from "../../../support/network.ts";
import { namesOf, startChartered } from "./harness.ts";

let net;
afterEach(() => {
  vi.restoreAllMocks();
  expect(net.errors).toEqual([]);
});

function approve(names, checkpoint) {
  for (const name of names) {
    net.hosts[name].setup.options.recoveryCheckpoints = [checkpoint];
    net.hosts[name].start();
  }
}

test("a recovery ends the candidacy of those who were lost, so their next blocks stop nothing", async () => {
  net = startChartered({ dpos: { epochInterval: 60, maxValidators: 4 } });
  await net.run(6);
  for (const name of "CD") net.hosts[name].stop();
  await net.run(14);
  approve("ABCD", refOf(net.head("A")));
  await net.run(12);
  for (const name of "CD") net.hosts[name].stop();
  await net.run(6);
  expect([net.sitting(), net.committee(), net.obstacles("C"), net.lag()]).toEqual(["AB", "AB", undefined, 2]);
  net.call("C", "loginCandidate");
  await net.run(2);
  expect(net.obstacles("C")).toEqual(["bondTooSmall", "tooFewVotes"]);
});

test("a third that mints, and votes just enough to stay and to finalize nothing, can be excluded", async () => {
  net = startChartered({ validators: "ABCDEF", dpos: { epochInterval: 1000 } });
  const excluded = [..."EF"].map(address).sort();
  const { vote, recordSeal } = SigningRecord.prototype;
  const withholds = ({ signer }, link) => excluded.includes(signer.address) && link?.target.number % 2 === 1;
  await net.run(10);
  vi.spyOn(SigningRecord.prototype, "vote").mockImplementation(function (link) {
    if (!withholds(this, link)) vote.call(this, link);
  });
  vi.spyOn(SigningRecord.prototype, "recordSeal").mockImplementation(function (slot, link) {
    recordSeal.call(this, slot, withholds(this, link) ? undefined : link);
  });
  await net.run(12);
  const checkpoint = { ...refOf(net.head("A")), excluded };
  await net.run(6);
  expect(net.chain().head.justified).toBeGreaterThan(checkpoint.number);
  expect(net.lag()).toBeGreaterThan(15);
  approve("ABCDEF", checkpoint);
  await net.run(12);
  expect([net.sitting(), net.committee(), net.obstacles("E"), net.lag()]).toEqual([
    "ABCD",
    "ABCD",
    undefined,
    2,
  ]);
});

test("an exclusion takes effect once, on nobody else, though the excluded have voted since its block", async () => {
  net = startChartered({ validators: "ABCDEF", dpos: { maxValidators: 6 } });
  await net.elections(2);
  await net.run(2);
  const checkpoint = { ...refOf(net.head("A")), excluded: [..."EF"].map(address).sort() };
  await net.run(6);
  const uses = [];
  approve("ABCDEF", checkpoint);
  net
    .chain()
    .joined.add(({ header }) => decodeExtra(header.extraData).checkpoint && uses.push(header.number));
  await net.run(12);
  expect([net.sitting(), net.committee(), net.lag(), uses.length]).toEqual(["ABCD", "ABCD", 2, 1]);
});

test("a chain with no charter takes no exclusion", async () => {
  net = startChartered({ charter: null });
  await net.run(6);
  const checkpoint = { ...refOf(net.head("A")), excluded: [address("D")] };
  expect(canRecoverFrom(checkpoint, net.chain().asParent(net.chain().head))).toBe(false);
});

test("validators that the operators name keep their seats with no bond or votes", async () => {
  net = startChartered({ keys: "ABCDEFGH" });
  await net.elections();
  for (const name of "ABCD") net.hosts[name].stop();
  await net.run(2);
  approve("EFGH", { ...refOf(net.head("E")), validators: [..."EFGH"].map(address).sort() });
  await net.run(48);
  expect(namesOf(getValidators(net.state("E")))).toBe("EFGH");
});
