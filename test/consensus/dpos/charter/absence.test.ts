import { afterEach, expect, test, vi } from "vitest";
import { decodeExtra } from "../../../../src/consensus/dpos/extra-data.ts";
import { RollCall } from "../../../../src/consensus/dpos/participant/roll-call.ts";
import { getValidators } from "../../../../src/consensus/dpos/state/epoch-trie.ts";
import { tipOf } from "../../../../src/consensus/fork-choice.ts";
import { buildBlock } from "../../../../src/node/minting/block-builder.ts";
import {
  bareItem,
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
} from "../../../../src/node/peers/protocol.ts";
import { address } from "../../../support/network.ts";
import { namesOf, startChartered } from "./harness.ts";

let net;
afterEach(() => {
  vi.restoreAllMocks();
  expect(net.errors).toEqual([]);
});

test.each([
  ["stops", () => net.hosts.D.stop()],
  ["logs out", () => net.call("D", "logoutCandidate")],
  ["mints and does not vote", () => withholdVotes("D")],
])("one of four that %s is out at the next election, and leaves the committee", async (_, leave) => {
  net = startChartered({ dpos: { epochInterval: 20 } });
  await net.elections();
  leave();
  await net.elections();
  await net.run(8);
  expect([net.sitting(), net.committee(), net.obstacles("D"), net.lag()]).toEqual([
    "ABC",
    "ABC",
    undefined,
    2,
  ]);
});

function withholdVotes(name) {
  const { hash } = net.chain().genesis;
  net.cluster.weather.tamper = ({ kind, from, bytes }) => {
    if (from.name !== name) return bytes;
    const [decode, encode] = kind === "reply" ? [decodeReply, encodeReply] : [decodeRequest, encodeRequest];
    return encode(hash, { ...decode(hash, bytes), votes: [] });
  };
}

test("a producer that reports an honest voter in every block does not get it out", async () => {
  net = startChartered({ dpos: { epochInterval: 20 } });
  const { hash } = net.chain().genesis;
  // D gets no votes, so its reports are as a liar's would be.
  net.cluster.weather.tamper = ({ kind, to, bytes }) => {
    if (to.name !== "D") return bytes;
    const [decode, encode] = kind === "reply" ? [decodeReply, encodeReply] : [decodeRequest, encodeRequest];
    return encode(hash, { ...decode(hash, bytes), votes: [] });
  };
  await net.elections(2);
  const headers = Array.from(
    { length: 12 },
    (_, i) => net.chain().blocks.main(net.head("A").number - i).header,
  );
  expect(headers.some(({ extraData }) => decodeExtra(extraData).charter.unheard.includes(address("C")))).toBe(
    true,
  );
  expect(net.sitting()).toContain("C");
});

test.each(["ABCD", "BCD"])("an outage of %s evicts nobody", async (down) => {
  net = startChartered();
  await net.run(15);
  for (const name of down) net.hosts[name].stop();
  await net.run(40);
  for (const name of down) net.hosts[name].start();
  await net.elections(5);
  expect([net.sitting(), net.lag()]).toEqual(["ABCD", 2]);
});

/** Hands out `name`'s block for `slot` just into the next slot, so that its voters cannot vote for `next`'s. */
function mintLate(name, slot, next) {
  const { time } = net.cluster;
  const node = net.node(name);
  const { chain, history, pool, minter, participant } = node;
  const at = (seconds, work) => time.after(seconds * 1000 - node.clock.now(), work);
  let late;
  at(slot - 0.1, () => minter.setRunning(false));
  at(slot + 0.5, async () => {
    const order = {
      draft: participant.sealer.draft(slot),
      slot,
      coinbase: address(name),
      budget: { workNs: 1e8 },
    };
    late = await buildBlock({ chain, history, pool, onError() {} }, order);
  });
  // A slow answer holds the next producer back until the late block is out.
  const exchange = node.exchange.bind(node);
  at(slot + 0.99, () => {
    node.exchange = (...call) => time.sleep(180).then(() => exchange(...call));
  });
  at(slot + 1.12, () => {
    node.exchange = exchange;
    minter.setRunning(true);
    const update = { kind: "update", tip: tipOf(chain.head), blocks: [bareItem(late.raw)], votes: [] };
    for (const other of "ABCD".replace(name, "").replace(next, ""))
      void net.node(other).exchange(encodeRequest(chain.genesis.hash, update), false);
  });
}

test("one of four who lies, and makes its successor report the others too, gets nobody out", async () => {
  net = startChartered({ dpos: { epochInterval: 24 } });
  await net.elections();
  const start = net.head("A").timestamp - (net.head("A").timestamp % 24);
  const [, liar, next] = getValidators(net.state("A")).map((found) => namesOf([found]));
  const honest = [..."ABCD".replace(liar, "")];
  const { missing } = RollCall.prototype;
  vi.spyOn(RollCall.prototype, "missing").mockImplementation(function (chain) {
    return chain === net.node(liar).chain ? honest.map(address).sort() : missing.call(this, chain);
  });
  for (const round of [0, 1, 2]) mintLate(liar, start + 4 * round + 1, next);
  // With one slot fewer, three reports are most of the successor's blocks.
  await net.run(17);
  net.node(next).minter.setRunning(false);
  await net.run(3);
  net.node(next).minter.setRunning(true);
  await net.elections();
  expect(honest.filter((name) => !net.sitting().includes(name))).toEqual([]);
});
