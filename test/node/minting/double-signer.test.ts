import { expect, test } from "vitest";
import { signerNamed } from "../../../sim/accounts.ts";
import { reseal } from "../../../sim/faults/byzantine.ts";
import { draftBlock } from "../../../src/consensus/dpos/draft.ts";
import { voteDigest } from "../../../src/consensus/dpos/finality/vote.ts";
import { listEvidence } from "../../../src/consensus/dpos/participant/evidence.ts";
import { tipOf } from "../../../src/consensus/fork-choice.ts";
import { buildBlock } from "../../../src/node/minting/block-builder.ts";
import { bareItem, decodeReply, encodeReply, encodeRequest } from "../../../src/node/peers/protocol.ts";
import { decodeBlockHeader } from "../../../src/primitives/block.ts";
import { address, startNetwork } from "../../support/network.ts";

function push(node, raws) {
  const update = { kind: "update", tip: tipOf(node.chain.head), blocks: raws.map(bareItem), votes: [] };
  return node.exchange(encodeRequest(node.chain.genesis.hash, update), false);
}

/**
 * The faulty, whose turns come last, split the votes with decoys that carry no certificate. They keep back a
 * block that does until A has minted, to send the chain back to heights that have been voted on.
 * Call half a second before their first slot; it takes one round.
 */
async function bounce(net, { honest, faulty, decoysEach }) {
  const { chain, history, pool, participant } = net.node(faulty[0]);
  const parts = { chain, history, pool, onError: (error) => net.errors.push(error) };
  const [base, firstSlot] = [chain.head, Math.ceil(net.cluster.time.nowMs / 1000)];
  const build = (turn, order) =>
    buildBlock(parts, {
      slot: firstSlot + turn,
      draft: draftBlock(chain, { parent: chain.head, signer: signerNamed(faulty[turn]), ...order }),
      coinbase: net.cluster.random.hex(20),
      budget: { workNs: 1e9, allowsHeavy: false },
    });
  const add = (executed) => chain.lock.run(() => chain.add(executed));
  for (const vote of net.node(honest.at(-1)).participant.voting.votesFor(base.header.hash))
    participant.voting.add(vote);
  const withheld = await build(0, { certificate: participant.voting.certificate() });
  await net.run(faulty.length);
  for (const name of honest.repeat(decoysEach)) {
    let parent = base;
    const blocks = [];
    for (let turn = 0; turn < faulty.length; turn++) {
      const decoy = await build(turn, { parent });
      await add(decoy);
      parent = chain.blocks.entry(decoy.block.header);
      blocks.push(decoy.raw);
    }
    await push(net.node(name), blocks);
  }
  await net.run(1.3);
  await add(withheld);
  await net.run(honest.length - 1.3);
}

/** Gives the authors of the blocks that four rounds finalize, once the faulty have settled into their ways. */
async function finalizedWhileBouncing(attack) {
  const { honest, faulty } = attack;
  const validators = honest + faulty;
  // The first epoch starts at the genesis, so the first slot is the first validator's.
  const net = startNetwork({ genesis: { validators, dpos: { epochInterval: 1000 } } });
  const { chain } = net.node("B");
  const { hash } = chain.genesis;
  for (const name of faulty) net.node(name).minter.setRunning(false);
  net.cluster.weather.tamper = ({ kind, from, bytes }) =>
    faulty.includes(from.name) && kind === "reply"
      ? encodeReply(hash, { ...decodeReply(hash, bytes), votes: [] })
      : bytes;
  await net.run(validators.length + honest.length - 1);
  for (let round = 0; round < 3; round++) await bounce(net, attack);
  const from = chain.finalized;
  for (let round = 0; round < 4; round++) await bounce(net, attack);
  expect(net.errors).toEqual([]);
  const authorAt = (number) => chain.engine.author(chain.blocks.main(number).header);
  return Array.from({ length: chain.finalized - from }, (_, i) =>
    [...validators].find((name) => address(name) === authorAt(from + 1 + i)),
  ).join("");
}

test.each([1, 5])(
  "with a late certificate and %i decoys for each, one validator neither stalls finality nor orphans the next",
  async (decoysEach) => {
    expect(await finalizedWhileBouncing({ honest: "ABC", faulty: "D", decoysEach })).toBe("CAB".repeat(4));
  },
);

test("two neighbours of seven cannot stall finality that way", async () => {
  const authors = await finalizedWhileBouncing({ honest: "ABCDE", faulty: "FG", decoysEach: 1 });
  expect(authors.replace(/[AFG]/g, "")).toHaveLength(4 * "BCDE".length);
});

test("an invalid twin of a block does not keep the blocks built on it from their voters", async () => {
  const net = startNetwork();
  const { chain, minter } = net.node("D");
  await net.run(6);
  net.partition("ABC");
  await net.run(1);
  expect(chain.engine.author(chain.head.header)).toBe(minter.address);
  const raw = chain.stored(chain.head.header).encode();
  const twin = reseal(raw, signerNamed("D"), { stateRoot: net.cluster.random.hex(32) });
  for (const name of "BC") await expect(push(net.node(name), [twin])).rejects.toThrow("invalid state root");
  await push(net.node("A"), [raw]);
  // Or they would ask for the block themselves, as soon as they found it overdue.
  net.cluster.weather.tamper = ({ kind, from, bytes }) =>
    kind === "request" && from !== net.hosts.A ? undefined : bytes;
  await net.run(1.3);
  const { hash, number } = net.head("A");
  expect([number, net.node("A").participant.voting.votesFor(hash).length]).toEqual([8, 3]);
});

test("a double signer's rivals for one slot are stored only up to a limit", async () => {
  const net = startNetwork();
  await net.run(7);
  const { chain } = net.node("A");
  const { header } = chain.head;
  const raw = chain.stored(header).encode();
  for (let vanity = 1; vanity <= 20; vanity++) {
    const rival = reseal(raw, signerNamed("D"), { extraData: header.extraData.with(0, vanity) });
    await push(net.node("A"), [rival]);
  }
  expect(chain.blocks.sideCountAt(header.number)).toBe(4);
});

test("an invalid block is executed once, though a later block of its maker's vouches for it", async () => {
  const net = startNetwork({ genesis: { validators: "A" } });
  await net.run(2);
  const { chain } = net.node("A");
  const [first, second] = [1, 2].map((number) => chain.stored(chain.blocks.main(number).header).encode());
  const invalid = reseal(first, signerNamed("A"), { stateRoot: net.cluster.random.hex(32) });
  const child = reseal(second, signerNamed("A"), { parentHash: decodeBlockHeader(invalid).hash });
  const victim = net.add("victim", { keyed: false }).node;
  await expect(push(victim, [invalid, child])).rejects.toThrow("invalid state root");
  await expect(push(victim, [invalid, child])).resolves.toBeDefined();
});

test("votes for far-off heights do not hide a validator's double vote", async () => {
  const net = startNetwork();
  await net.run(4);
  const { chain, db, participant } = net.node("A");
  const vote = (number, byte) => {
    const hash = `0x${byte.repeat(32)}`;
    const link = { source: { number: number - 1, hash }, target: { number, hash } };
    participant.voting.add({
      ...link,
      signature: signerNamed("D").sign(voteDigest(chain.genesis.hash, link)),
    });
  };
  const next = chain.head.header.number + 1;
  for (let ahead = 1; ahead <= 32; ahead++) vote(next + ahead, "00");
  vote(next, "11");
  vote(next, "22");
  expect(listEvidence(db)).toMatchObject([{ validator: address("D"), kind: "doubleVote" }]);
});
