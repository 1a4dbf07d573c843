import { expect, test } from "vitest";
import { dposCall, ETHER, signerNamed } from "../../../sim/accounts.ts";
import { misbehave } from "../../../sim/faults/byzantine.ts";
import { recoverVoter, voteDigest } from "../../../src/consensus/dpos/finality/vote.ts";
import { listEvidence } from "../../../src/consensus/dpos/participant/evidence.ts";
import { getCandidates } from "../../../src/consensus/dpos/state/candidates.ts";
import { getValidators } from "../../../src/consensus/dpos/state/epoch-trie.ts";
import { getMintCounts } from "../../../src/consensus/dpos/state/mint-counts.ts";
import { refOf } from "../../../src/primitives/header.ts";
import { address, startNetwork } from "../../support/network.ts";

const lag = (net, name) => net.head(name).number - net.node(name).chain.finalized;
const finalizedHash = (net, name) =>
  net.node(name).chain.blocks.main(net.node(name).chain.finalized).header.hash;
const setOf = (names) => [...names].map(address).sort();
const validators = (net, name) => getValidators(net.state(name)).sort();
const finalizers = (net, name) => [...net.node(name).participant.voting.finality.committee.active].sort();
const ELECTIONS = { dpos: { epochInterval: 16, maxValidators: 4 } };

function stand(net, ...names) {
  for (const name of names) {
    net.send(name, dposCall("loginCandidate"));
    net.send(name, dposCall("delegate", address(name)));
  }
}

test("each block is finalized two slots after its own, with all up or one down", async () => {
  const net = startNetwork();
  await net.run(4);
  for (let second = 0; second < 20; second++) {
    await net.run(1);
    expect([lag(net, "A"), net.node("A").chain.safe]).toEqual([2, net.head("A").number - 1]);
  }
  net.hosts.D.stop();
  for (let second = 0; second < 20; second++) {
    await net.run(1);
    expect(lag(net, "A")).toBe(2);
  }
  expect(net.head("A").number).toBe(39);
});

test("with two of four down blocks go on and finality waits, then resumes", async () => {
  const net = startNetwork();
  await net.run(8);
  net.hosts.C.stop();
  net.hosts.D.stop();
  await net.run(20);
  expect([net.head("A").number, net.node("A").chain.finalized]).toEqual([18, 7]);
  net.hosts.C.start();
  await net.run(12);
  expect([lag(net, "A"), lag(net, "C")]).toEqual([2, 2]);
});

test("in a partition each side elects itself, and neither can finalize", async () => {
  const net = startNetwork({ genesis: ELECTIONS, keys: "ABCDEFGH" });
  stand(net, ..."EFGH");
  await net.run(20);
  expect(validators(net, "A")).toEqual(setOf("ABCD"));
  net.partition("ABEF", "CDGH");
  // The votes for the last shared block were cast in time, and finalize the one before it.
  const finalized = net.head("A").number - 1;
  await net.run(80);
  expect([validators(net, "A"), validators(net, "C")]).toEqual([setOf("ABEF"), setOf("CDGH")]);
  expect([net.node("A").chain.finalized, net.node("C").chain.finalized]).toEqual([finalized, finalized]);

  net.cluster.heal();
  await net.run(40);
  expect(lag(net, "A")).toBe(2);
  expect(new Set([..."ABCDEFGH"].map((name) => finalizedHash(net, name))).size).toBe(1);
  expect(finalizers(net, "A")).toEqual(validators(net, "A"));
});

test("validators that log out hand over once their successors mint, and can then switch off", async () => {
  const net = startNetwork({ genesis: ELECTIONS, keys: "ABCDEFG" });
  stand(net, ..."EFG");
  for (const name of "BCD") net.send(name, dposCall("logoutCandidate"));
  await net.run(16);
  expect([validators(net, "A"), finalizers(net, "A")]).toEqual([setOf("AEFG"), setOf("ABCD")]);
  await net.run(5);
  expect(finalizers(net, "A")).toEqual(setOf("AEFG"));
  for (const name of "BCD") net.hosts[name].stop();
  await net.run(7);
  expect([net.head("A").number, lag(net, "A")]).toEqual([28, 2]);
});

test.each([4, 21])(
  "with %i seats, newcomers who run no node do not stall finality",
  async (maxValidators) => {
    const net = startNetwork({ genesis: { dpos: { epochInterval: 16, maxValidators } } });
    for (const name of "EF") net.send("alice", { to: address(name), value: 4000n * ETHER });
    stand(net, ..."EF");
    await net.run(28);
    expect(validators(net, "A")).toEqual(expect.arrayContaining(setOf("EF")));
    expect([finalizers(net, "A"), lag(net, "A")]).toEqual([setOf("ABCD"), 2]);
  },
);

test("a validator that holds back its block cannot orphan the next one's", async () => {
  const net = startNetwork();
  const { cluster, hosts } = net;
  const dropped = [];
  net.node("A").chain.leaving.add(({ header }) => dropped.push(net.node("A").chain.engine.author(header)));
  let holding = false;
  cluster.weather.tamper = ({ kind, from, bytes }) => {
    holding = from === hosts.D;
    return holding && kind === "reply" ? undefined : bytes;
  };
  cluster.weather.delayMs = () => (holding ? 1400 : 5);
  await net.run(40);
  const minted = getMintCounts(net.state("A"), Math.floor(net.head("A").timestamp / 86_400));
  expect([minted.get(address("A")).missed, dropped.includes(address("A"))]).toEqual([0, false]);
});

test("an outage of everyone evicts nobody, and is followed by one election", async () => {
  const net = startNetwork({ genesis: ELECTIONS, keys: "ABCDE" });
  stand(net, "E");
  await net.run(18);
  for (const host of net.cluster.hosts) host.stop();
  await net.run(16 * 50);
  for (const host of net.cluster.hosts) host.start();
  await net.run(6);
  expect([net.head("A").number, lag(net, "A")]).toEqual([24, 2]);
  expect(getCandidates(net.state("A"))).toHaveLength(5);
  const epoch = Math.floor(net.head("A").timestamp / 16);
  const minted = (at) =>
    [...getMintCounts(net.state("A"), at).values()].reduce((sum, count) => sum + count.minted, 0);
  expect([epoch, epoch - 50, epoch - 51].map(minted)).toEqual([6, 3, 0]);
});

test("after keys are lost, finality restarts only on nodes whose operators set the checkpoint", async () => {
  const net = startNetwork({ genesis: { dpos: { epochInterval: 16 } } });
  const bystander = net.add("bystander", { keyed: false });
  await net.run(20);
  net.hosts.C.stop();
  net.hosts.D.stop();
  await net.run(50);
  const stalledAt = net.node("A").chain.finalized;
  expect(stalledAt).toBeLessThan(20);

  const checkpoint = refOf(net.head("A"));
  const approve = (host) => {
    host.setup.options.recoveryCheckpoints = [checkpoint];
    host.start();
  };
  for (const name of "AB") approve(net.hosts[name]);
  await net.run(20);
  expect([finalizers(net, "A"), lag(net, "A"), lag(net, "B")]).toEqual([setOf("AB"), 2, 2]);
  expect(bystander.node.chain.finalized).toBe(stalledAt);
  expect(net.errors[0].reason).toContain(
    `recovery checkpoint ${checkpoint.number}:${checkpoint.hash} is not among`,
  );

  approve(bystander);
  await net.run(4);
  expect(finalizedHash(net, "bystander")).toBe(finalizedHash(net, "A"));
});

test("two seals for a slot and two votes for a height are kept as evidence, across a restart", async () => {
  const net = startNetwork();
  const genesisHash = net.node("A").chain.genesis.hash;
  const signer = signerNamed("D");
  const adversary = { random: net.cluster.random, signer, genesisHash, links: new Map() };
  net.cluster.weather.tamper = (message) =>
    message.from === net.hosts.D && message.kind === "request"
      ? misbehave("double-sign", adversary, message)
      : message.bytes;
  await net.run(30);
  const witness = [..."ABC"].find((name) => listEvidence(net.node(name).db).length > 0);
  const source = refOf(net.head(witness));
  for (const hash of [`0x${"11".repeat(32)}`, `0x${"22".repeat(32)}`]) {
    const link = { source, target: { number: source.number + 1, hash } };
    net
      .node(witness)
      .participant.voting.add({ ...link, signature: signer.sign(voteDigest(genesisHash, link)) });
  }
  net.hosts[witness].start();
  const [seals, votes, ...others] = listEvidence(net.node(witness).db);
  expect(seals).toMatchObject({
    validator: signer.address,
    kind: "doubleSeal",
    second: { timestamp: seals.first.timestamp },
  });
  expect(seals.first.hash).not.toBe(seals.second.hash);
  expect([votes.kind, recoverVoter(genesisHash, votes.first), others]).toEqual([
    "doubleVote",
    signer.address,
    [],
  ]);
  expect(lag(net, "A")).toBeLessThan(8);
});

test("21 validators with 10 s blocks each mint in turn and finalize", async () => {
  const names = "ABCDEFGHIJKLMNOPQRSTU";
  const net = startNetwork({ genesis: { validators: names, dpos: { blockInterval: 10 } } });
  await net.run(211);
  const { chain } = net.node("U");
  const headers = Array.from({ length: 21 }, (_, i) => chain.blocks.main(i + 1).header);
  expect(headers.map((header) => chain.engine.author(header)).sort()).toEqual(setOf(names));
  expect(headers.map((header) => header.timestamp - chain.genesis.timestamp)).toEqual(
    headers.map((h) => 10 * h.number),
  );
  expect([chain.finalized, net.errors]).toEqual([19, []]);
});
