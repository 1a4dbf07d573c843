import { expect, test, vi } from "vitest";
import { GWEI, signerNamed } from "../../../sim/accounts.ts";
import { reseal } from "../../../sim/faults/byzantine.ts";
import { MemoryBucket } from "../../../sim/platform/bucket.ts";
import { tipOf } from "../../../src/consensus/fork-choice.ts";
import {
  bareItem,
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
} from "../../../src/node/peers/protocol.ts";
import { address, startNetwork } from "../../support/network.ts";

/** Loops until its gas is gone. */
const SPINNER = `0x${"55".repeat(20)}`;
const QUICK = `0x${"66".repeat(20)}`;
const alloc = { [SPINNER]: { code: "0x5b5f56" }, [QUICK]: { code: "0x60015f55" } };
const slow = (tipGwei) => ({
  to: SPINNER,
  gasLimit: 1_000_000n,
  maxPriorityFeePerGas: BigInt(tipGwei) * GWEI,
});
const tight = () =>
  startNetwork({ genesis: { validators: "A", alloc }, options: { limits: { blockWorkMs: 2 } } });

test("transactions too heavy for a slot land one at a time, oldest first, with ordinary blocks between", async () => {
  const net = tight();
  const heavy = [..."BCD"].map((name, i) => net.send(name, slow(10 + i)));
  const delays = [];
  for (let second = 1; second <= 24; second++) {
    const transfer = net.send("alice", { to: address("bob") });
    await net.run(1);
    delays.push((await net.receipt(transfer)).header.number - second);
  }
  const numbers = (await Promise.all(heavy.map((tx) => net.receipt(tx)))).map(({ header }) => header.number);
  expect(new Set(delays)).toEqual(new Set([0]));
  expect(numbers.slice(1).map((number, i) => number - numbers[i])).toEqual([9, 9]);
});

test("a stream of fresh slow transactions at high tips does not starve an older call", async () => {
  const net = tight();
  const call = net.send("alice", { to: QUICK, gasLimit: 300_000n });
  for (const name of "BCDEFGH") net.send(name, slow(50));
  await net.run(1);
  expect((await net.receipt(call)).header.number).toBe(1);
});

test("one validator cannot shift the gas limit against the others", async () => {
  const net = startNetwork({ keys: "ABC" });
  net.add("D", { gasLimitTarget: 5000n });
  await net.run(41);
  expect(net.head("A").gasLimit).toBeGreaterThan(59_900_000n);
});

test("a peer that claims a better head and drips old blocks does not keep a node from catching up", async () => {
  const net = startNetwork();
  const { cluster, hosts } = net;
  hosts.C.stop();
  await net.run(60);
  const { hash } = net.node("A").chain.genesis;
  let lying = false;
  cluster.weather.tamper = ({ kind, from, request, bytes }) => {
    lying = from === hosts.A && kind === "reply" && decodeRequest(hash, request).kind === "blocks";
    if (from !== hosts.A || kind !== "reply") return bytes;
    const reply = decodeReply(hash, bytes);
    return encodeReply(hash, {
      ...reply,
      tip: { ...reply.tip, justified: 1e9 },
      items: reply.items.slice(0, 1),
    });
  };
  cluster.weather.delayMs = () => (lying ? 850 : 5);
  hosts.C.start();
  await net.run(8);
  expect(net.node("C").chain.finalized).toBeGreaterThan(45);
});

test("a validator's invalid blocks for one slot are executed once, however often they are pushed", async () => {
  const net = startNetwork({ genesis: { validators: "A" } });
  await net.run(1);
  const { chain } = net.node("A");
  const victim = net.add("victim", { keyed: false }).node;
  const push = (byte) => {
    const raw = reseal(chain.stored(chain.head.header).encode(), signerNamed("A"), {
      stateRoot: `0x${byte.repeat(32)}`,
    });
    const update = { kind: "update", tip: tipOf(chain.head), blocks: [bareItem(raw)], votes: [] };
    return victim.exchange(encodeRequest(chain.genesis.hash, update), false);
  };
  await expect(push("11")).rejects.toThrow("invalid state root");
  for (const byte of ["11", "22"])
    expect(decodeReply(chain.genesis.hash, await push(byte)).tip.number).toBe(0);
  await net.run(2);
  expect(victim.chain.head.header.hash).toBe(chain.head.header.hash);
});

test.each([
  ["another chain", (bytes) => bytes.with(10, bytes[10] ^ 1), "peer has genesis"],
  ["another version", (bytes) => bytes.with(2, 2), "protocol version 2"],
  ["a cut message", (bytes) => bytes.subarray(0, 50), "cut short"],
])("a request from %s is refused by name", async (_, spoil, reason) => {
  const { chain } = tight().node("A");
  const request = encodeRequest(chain.genesis.hash, { kind: "blocks", locator: [chain.genesis] });
  await expect(tight().node("A").exchange(spoil(request), false)).rejects.toThrow(reason);
});

test("a stranger's old header and long locator cost at most two lookups in the archive", async () => {
  const limits = { stateHistoryBlocks: 4, localBlocks: 4, segmentBlocks: 4, indexBatchEntries: 4 };
  const net = startNetwork({ genesis: { validators: "A" }, options: { limits, bucket: new MemoryBucket() } });
  await net.run(60);
  const { chain, cold } = net.node("A");
  const ask = (request) => net.node("A").exchange(encodeRequest(chain.genesis.hash, request), false);
  const { header } = chain.head;
  const old = reseal(chain.stored(header).encode(), signerNamed("bob"), {
    number: 2,
    parentHash: header.hash,
  });
  const before = cold.reads;
  await ask({ kind: "update", tip: tipOf(chain.head), blocks: [bareItem(old)], votes: [] });
  expect(cold.reads).toBe(before);
  await ask({ kind: "blocks", locator: [40, 30, 20, 10].map((number) => ({ number, hash: header.hash })) });
  // For each, a segment's directory and the block.
  expect(cold.reads).toBe(before + 4);
});

test("a transaction that makes this node throw costs no block, and lands once the fault has passed", async () => {
  const alloc = { [QUICK]: { code: "0x600143034000" } };
  const net = startNetwork({ genesis: { validators: "A", alloc } });
  const { history } = net.node("A");
  const contextFor = history.contextFor.bind(history);
  const broken = vi.spyOn(history, "contextFor").mockImplementation((header, meter) => ({
    ...contextFor(header, meter),
    blockHash: () => Promise.reject(new TypeError("a bug")),
  }));
  const [call, transfer] = [
    net.send("alice", { to: QUICK, gasLimit: 50_000n }),
    net.send("bob", { to: SPINNER }),
  ];
  await net.run(2);
  expect([net.head("A").number, (await net.receipt(transfer)).header.number]).toEqual([2, 1]);
  expect(net.errors[0]).toMatchObject({ error: expect.stringContaining(call.hash), cause: "a bug" });
  broken.mockRestore();
  await net.run(1);
  expect((await net.receipt(call)).outcome).toBe(1);
});

test("a genesis whose balances leave no room for rewards is refused", () => {
  const alloc = { [QUICK]: { balance: `${2n ** 256n - 9n}` } };
  expect(() => startNetwork({ genesis: { alloc } })).toThrow("genesis: alloc must total under");
});
