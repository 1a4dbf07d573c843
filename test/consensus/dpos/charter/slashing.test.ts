import { afterEach, expect, test } from "vitest";
import { dposCall, signerNamed } from "../../../../sim/accounts.ts";
import { reseal } from "../../../../sim/faults/byzantine.ts";
import { decodeExtra, encodeExtra } from "../../../../src/consensus/dpos/extra-data.ts";
import {
  conflictOf,
  decodeVote,
  encodeVote,
  recoverVoter,
  voteDigest,
} from "../../../../src/consensus/dpos/finality/vote.ts";
import { decodePresence } from "../../../../src/consensus/dpos/participant/presence.ts";
import { decodeReply, decodeRequest } from "../../../../src/node/peers/protocol.ts";
import { decodeBlockHeader } from "../../../../src/primitives/block.ts";
import { toHex } from "../../../../src/primitives/bytes.ts";
import { DPOS_ADDRESS } from "../../../../src/primitives/dpos-abi.ts";
import { encodeRlp } from "../../../../src/primitives/rlp.ts";
import { address } from "../../../support/network.ts";
import { BOND, startChartered } from "./harness.ts";

let net;
afterEach(() => expect(net.errors).toEqual([]));

function vote(name, source, target, { fill = "11", genesis = net.chain().genesis.hash } = {}) {
  const hash = `0x${fill.repeat(32)}`;
  const link = { source: { number: source, hash }, target: { number: target, hash } };
  return toHex(
    encodeRlp(encodeVote({ ...link, signature: signerNamed(name).sign(voteDigest(genesis, link)) })),
  );
}

/** The head's header as `name` would seal it with a change. */
function header(name, change = {}) {
  const raw = net.chain().stored(net.head("A")).encode();
  return toHex(decodeBlockHeader(reseal(raw, signerNamed(name), change)).raw);
}

const report = (kind, pair) => ({ ...dposCall(`reportDouble${kind}`, ...pair), gasLimit: 1_000_000n });

test.each([
  ["two votes at one height", () => report("Vote", [vote("D", 1, 2), vote("D", 1, 2, { fill: "22" })])],
  ["a vote that surrounds another", () => report("Vote", [vote("D", 2, 3), vote("D", 1, 4)])],
  ["two blocks for one slot", () => report("Seal", [header("D"), header("D", { gasUsed: 1n })])],
])("%s burn the bond, less a tenth, and end the seat at once", async (_, evidence) => {
  net = startChartered({ dpos: { epochInterval: 100 } });
  await net.mine("D", { ...dposCall("bond"), value: BOND });
  await net.run(3);
  const [supply, call] = [net.supply(), evidence()];
  const [{ eventName, args }] = await net.mine("alice", call);
  expect([eventName, args.validator.toLowerCase(), args.burnt]).toEqual([
    "Slashed",
    address("D"),
    (BOND * 9n) / 10n,
  ]);
  expect(net.sitting()).toBe("ABC");
  await net.run(6);
  expect([net.committee(), net.lag(), net.state("A").balance(DPOS_ADDRESS)]).toEqual(["ABC", 2, 0n]);
  expect((supply - net.supply()) / 10n ** 16n).toBe(args.burnt / 10n ** 16n);
  expect(await net.attempt("alice", call)).toBe("already banned");
  for (const name of ["loginCandidate", "bond"])
    expect(await net.attempt("D", dposCall(name))).toBe("banned for signing twice");
});

test("what is no proof slashes nobody", async () => {
  net = startChartered({ validators: "A", dpos: { epochInterval: 2 } });
  await net.run(12);
  const extra = decodeExtra(net.head("A").extraData);
  const elsewhere = {
    extraData: encodeExtra({ ...extra, charter: { ...extra.charter, chainTag: `0x${"77".repeat(16)}` } }),
  };
  const unchartered = {
    extraData: encodeExtra({ ...extra, roots: extra.roots.slice(0, 5), charter: undefined }),
  };
  const otherChain = { fill: "22", genesis: `0x${"77".repeat(32)}` };
  const cases = [
    ["Vote", vote("A", 9, 10), vote("A", 9, 10), "the votes do not conflict"],
    ["Vote", vote("A", 9, 10), vote("A", 10, 11), "the votes do not conflict"],
    ["Vote", vote("A", 9, 10), vote("B", 9, 10, { fill: "22" }), "not signed by one key"],
    ["Vote", vote("A", 9, 10), vote("A", 9, 10, otherChain), "not signed by one key"],
    ["Vote", vote("A", 1, 2), vote("A", 1, 2, { fill: "22" }), "votes for blocks before 4 are too old"],
    [
      "Vote",
      vote("H", 9, 10),
      vote("H", 9, 10, { fill: "22" }),
      "the signer has no bond and no part in consensus",
    ],
    ["Vote", "0xc0", "0x", "malformed evidence"],
    ["Seal", header("A"), header("A"), "not two blocks for one slot"],
    ["Seal", header("A"), header("A", { timestamp: 5 }), "not two blocks for one slot"],
    ["Seal", header("A"), header("B", { gasUsed: 1n }), "not signed by one key"],
    ["Seal", header("A"), header("A", elsewhere), "not a header of this chain under its charter"],
    ["Seal", header("A"), header("A", unchartered), "not a header of this chain under its charter"],
    ["Seal", header("A"), "0x1234", "malformed evidence"],
  ];
  for (const [kind, first, second, reason] of cases) {
    expect(await net.attempt("alice", report(kind, [first, second]))).toBe(reason);
  }
  const whole = report("Seal", [header("A"), header("A")]);
  expect(await net.attempt("alice", { ...whole, data: whole.data.subarray(0, -40) })).toBe(
    "malformed bytes argument",
  );
});

/** Every vote of D's that leaves it. */
function watchVotes() {
  const { hash } = net.chain().genesis;
  const votes = [];
  net.cluster.sent.add(({ kind, bytes }) => {
    const items = (kind === "reply" ? decodeReply : decodeRequest)(hash, bytes).votes ?? [];
    const cast = items.filter((item) => !decodePresence(item)).map(decodeVote);
    votes.push(...cast.filter((one) => recoverVoter(hash, one) === address("D")));
  });
  return votes;
}

test.each([
  ["wiped", 0],
  ["rewound", 8],
])(
  "a validator whose storage was %s, and that then runs alone, signs nothing twice",
  async (_, savedAfter) => {
    net = startChartered({ dpos: { epochInterval: 1000 }, options: { limits: { signingPauseBlocks: 10 } } });
    const { D } = net.hosts;
    const [votes, warnings] = [watchVotes(), []];
    D.logged.add(({ event }) => warnings.push(event));
    await net.run(savedAfter);
    const saved = savedAfter ? D.disk.copy() : undefined;
    await net.run(20 - savedAfter);
    D.stop();
    D.disk.restore(saved);
    net.partition("ABC");
    D.start();
    await net.run(12);
    const cast = votes.length;
    net.cluster.heal();
    await net.run(9);
    expect(warnings).toContain("key has signed what its record lacks, and will not vote for a while");
    expect([votes.slice(cast).filter(({ target }) => target.number > 20), net.head("D").hash]).toEqual([
      [],
      net.head("A").hash,
    ]);
    D.start();
    await net.run(16);
    expect(votes.at(-1).target.number).toBeGreaterThan(net.head("A").number - 2);
    expect(votes.filter((one) => votes.some((other) => conflictOf(one, other)))).toEqual([]);
  },
);

test("after a plain restart a validator votes at once, and after an outage within a few slots", async () => {
  net = startChartered({ validators: "ABD", dpos: { epochInterval: 1000 } });
  await net.run(10);
  net.hosts.D.start();
  await net.run(2);
  expect(net.lag()).toBe(2);
  net.hosts.D.stop();
  await net.run(20);
  net.hosts.D.start();
  await net.run(8);
  expect(net.lag()).toBe(2);
});

test("a block is given up if a vote that the record lacks turns up while it is being built", async () => {
  net = startChartered({ validators: "A" });
  await net.run(10);
  const { chain, participant } = net.node("A");
  const head = chain.head.header;
  const link = { source: head, target: { number: head.number + 1, hash: head.hash } };
  const signature = signerNamed("A").sign(voteDigest(chain.genesis.hash, link));
  const draft = participant.sealer.draft.bind(participant.sealer);
  participant.sealer.draft = (slot) => {
    const drafted = draft(slot);
    participant.voting.add({ ...link, signature });
    return drafted;
  };
  await net.run(1);
  expect(chain.head.header.number).toBe(head.number);
  await net.run(1);
  expect(chain.head.header.number).toBe(head.number + 1);
});

test("a wiped validator whose last source is on the far side of a partition waits until it is in sight", async () => {
  net = startChartered({ dpos: { epochInterval: 1000 }, options: { limits: { signingPauseBlocks: 10 } } });
  const votes = watchVotes();
  await net.run(12);
  while (net.head("A").coinbase !== address("A")) await net.run(1);
  // B's block reaches C and D, whose answers are lost. C certifies it, and D votes on from there.
  const isNear = ({ name }) => "AB".includes(name);
  net.cluster.weather.carries = (from, to) => isNear(from) || !isNear(to);
  await net.run(1.3);
  net.partition("AB", "CD");
  await net.run(2);
  expect(net.node("D").chain.head.justified).toBeGreaterThan(net.chain().head.justified);
  net.hosts.D.stop();
  net.hosts.D.disk.restore(undefined);
  net.partition("ABD");
  net.hosts.D.start();
  await net.run(40);
  net.cluster.heal();
  await net.run(60);
  expect(votes.at(-1).target.number).toBeGreaterThan(net.head("A").number - 2);
  expect(votes.filter((one) => votes.some((other) => conflictOf(one, other)))).toEqual([]);
});

test("a block that a key minted between two outages is not taken for a forgotten one", async () => {
  net = startChartered({ dpos: { epochInterval: 1000 } });
  const events = [];
  net.hosts.D.logged.add(({ event }) => events.push(event));
  await net.run(10);
  net.partition("ABC", "D");
  for (let outage = 0; outage < 2; outage++) {
    net.hosts.D.stop();
    await net.run(8);
    net.hosts.D.start();
    await net.run(8);
  }
  net.cluster.heal();
  await net.run(12);
  expect(events.filter((event) => event.startsWith("key has signed"))).toEqual([]);
  expect(net.node("D").participant.isListening).toBe(false);
});
