import { describe, expect, test } from "vitest";
import { ETHER, GWEI } from "../../../sim/accounts.ts";
import { address, startNetwork } from "../../support/network.ts";

const to = address("carol");
const tipOf = (gwei) => ({ to, maxPriorityFeePerGas: BigInt(gwei) * GWEI });
const single = (limits = {}, genesis = {}) =>
  startNetwork({ genesis: { validators: "A", ...genesis }, options: { limits } });
/** In order of arrival. */
const pooled = (net, name = "A") =>
  [...net.node(name).pool.queues().values()]
    .flatMap(({ entries }) => entries)
    .sort((a, b) => a.sequence - b.sequence)
    .map(({ hash }) => hash);
const journalRows = (net) => net.node("A").db.one("SELECT count(*) AS rows FROM pool_journal").rows;

test.each([
  [{ value: 10_000n * ETHER }, "insufficient funds for gas * price + value"],
  [{ gasLimit: 20_999n }, "intrinsic gas too low: have 20999, want 21000"],
  [{ data: new Uint8Array(100).fill(1), gasLimit: 22_600n }, "insufficient gas for floor data gas cost"],
  [{ gasLimit: 2n ** 24n + 1n }, "transaction gas limit too high"],
  [{ gasLimit: 10_000_001n }, "exceeds block gas limit"],
  [{ maxPriorityFeePerGas: 101n * GWEI }, "max priority fee per gas higher than max fee per gas"],
  [{ maxFeePerGas: 0n, maxPriorityFeePerGas: 0n }, "transaction underpriced"],
  [{ chainId: 1n }, "invalid sender: invalid chain id"],
  [{ nonce: 2n ** 64n - 1n }, "nonce has max value"],
  [{ data: new Uint8Array(128 * 1024), gasLimit: 2_000_000n }, "oversized data"],
  [{ to: undefined, data: new Uint8Array(49_153), gasLimit: 2_000_000n }, "max initcode size exceeded"],
  [{ type: 3, blobHashes: [`0x01${"00".repeat(31)}`] }, "this chain carries no blobs"],
  [{ type: 4 }, "empty auth list"],
])("refusal %#", (fields, reason) => {
  const net = single({}, { gasLimit: 10_000_000 });
  expect(() => net.send("alice", { to, ...fields })).toThrow(reason);
  expect([pooled(net), journalRows(net)]).toEqual([[], 0]);
});

test("a transaction is already known while it waits, and has too low a nonce once it is mined", async () => {
  const net = single();
  const tx = net.send("alice", { to });
  expect(net.node("A").submit([tx])[0].message).toBe("already known");
  await net.run(1);
  expect(net.node("A").submit([tx])[0].message).toBe("nonce too low: next nonce 1, tx nonce 0");
  expect(journalRows(net)).toBe(0);
});

test("a sender's waiting transactions count against its balance", () => {
  const net = single();
  net.send("alice", { to, value: 6000n * ETHER });
  const cost = 6000n * ETHER + 21_000n * GWEI;
  const next = { to, value: 6000n * ETHER, gasLimit: 21_000n, maxFeePerGas: GWEI, maxPriorityFeePerGas: 1n };
  expect(() => net.send("alice", next)).toThrow(
    new RegExp(
      `^insufficient funds .*: balance ${10_000n * ETHER}, queued cost \\d+, tx cost ${cost}, overshot`,
    ),
  );
});

test.each([
  // The old fee cap and tip, the new ones, and whether they are enough.
  [1_000_007, 1_000_007, 1_100_007, 1_100_007, true],
  [1_000_007, 1_000_007, 1_100_006, 1_100_006, false],
  [100, 19, 110, 20, true],
  [100, 5, 110, 5, false],
  [5, 1, 5, 2, false],
  [5, 1, 6, 2, true],
  [100, 0, 110, 0, true],
])("fees of %i and %i, replaced by %i and %i: %s", (oldCap, oldTip, cap, tip, isEnough) => {
  const net = single();
  const [first, second] = [
    [oldCap, oldTip],
    [cap, tip],
  ].map((fees) =>
    net.sign("alice", {
      to,
      nonce: 0n,
      maxFeePerGas: BigInt(fees[0]),
      maxPriorityFeePerGas: BigInt(fees[1]),
    }),
  );
  expect(net.node("A").submit([first, second])[1]?.message).toBe(
    isEnough ? undefined : "replacement transaction underpriced",
  );
  expect(pooled(net)).toEqual([(isEnough ? second : first).hash]);
});

describe("a transaction that can no longer be paid for", () => {
  const most = { to, value: 6000n * ETHER };
  /** Alice's nonce 1 shares its journal row with a transaction that stays, so the row is never mostly stale. */
  function overspend(net) {
    const unpayable = net.sign("alice", { ...most, nonce: 1n });
    const staying = net.sign("bob", { to, nonce: 9n });
    expect(net.node("A").submit([unpayable, staying])).toEqual([undefined, undefined]);
    net.send("alice", { ...most, nonce: 0n });
    return { unpayable, staying };
  }

  test.each([0, 1])("gives up its nonce at the same fees, %i blocks on", async (blocks) => {
    const net = startNetwork();
    const { unpayable } = overspend(net);
    await net.run(blocks);
    const { pool } = net.node("A");
    expect([pool.get(unpayable.hash)?.nonce, pool.pendingNonce(address("alice"))]).toEqual([1n, 1n]);
    const next = net.send("alice", { to, nonce: 1n });
    await net.run(3);
    expect((await net.receipt(next)).outcome).toBe(1);
  });

  test("does not take its nonce back after a restart, though the funds have come", async () => {
    const net = single();
    const { staying } = overspend(net);
    const underBaseFee = net.send("alice", { to, nonce: 1n, maxFeePerGas: 7n, maxPriorityFeePerGas: 7n });
    net.send("carol", { to: address("alice"), value: 9000n * ETHER });
    await net.run(1);
    net.hosts.A.start();
    expect(pooled(net)).toEqual([staying.hash, underBaseFee.hash]);
  });

  test("does not count against the funds for later nonces", async () => {
    const net = startNetwork();
    overspend(net);
    const later = net.send("alice", { to, nonce: 2n });
    net.send("alice", { to, nonce: 1n });
    await net.run(3);
    expect((await net.receipt(later)).outcome).toBe(1);
  });

  test("is dropped once that is final, and later funds do not bring it back", async () => {
    const net = startNetwork();
    const { unpayable, staying } = overspend(net);
    await net.run(8);
    expect(pooled(net)).toEqual([staying.hash]);
    net.send("carol", { to: address("alice"), value: 9000n * ETHER });
    net.hosts.A.start();
    await net.run(6);
    expect(net.state("A").balance(address("alice"))).toBeGreaterThan(most.value * 2n);
    expect(await net.receipt(unpayable)).toBeUndefined();
  });

  test("is kept if a reorg took the funds, and lands when they are back", async () => {
    const net = startNetwork();
    net.partition("A", "BCD");
    const funding = net.send("bob", { to: address("alice"), value: 9000n * ETHER, nonce: 0n });
    await net.run(5);
    const spending = net.send("alice", { to, value: 15_000n * ETHER, nonce: 1n });
    // On the branch that wins, that nonce of Bob's goes to another transaction.
    net.send("bob", { to, nonce: 0n }, "B");
    await net.run(3);
    net.partition("ABCD");
    await net.run(15);
    expect([await net.receipt(funding), pooled(net)]).toEqual([undefined, [spending.hash]]);
    net.send("bob", { to: address("alice"), value: 9000n * ETHER, nonce: 1n });
    net.send("alice", { to, nonce: 0n });
    await net.run(4);
    expect((await net.receipt(spending)).outcome).toBe(1);
  });
});

test("a replacement needs 10% more on both fees, and only it lands, even after a restart", async () => {
  const net = single();
  const priced = (tip, cap) => ({
    to,
    nonce: 0n,
    maxPriorityFeePerGas: tip * GWEI,
    maxFeePerGas: cap * GWEI,
  });
  const first = net.send("alice", priced(10n, 100n));
  for (const fees of [priced(11n, 109n), priced(10n, 200n)]) {
    expect(() => net.send("alice", fees)).toThrow("replacement transaction underpriced");
  }
  const second = net.send("alice", priced(11n, 110n));
  net.hosts.A.start();
  expect(pooled(net)).toEqual([second.hash]);
  await net.run(1);
  expect([await net.receipt(first), (await net.receipt(second)).outcome]).toEqual([undefined, 1]);
});

test("gapped transactions wait for the gap, up to a cap, and expire", async () => {
  const net = single({ gappedPerSender: 2, stuckLifetimeMs: 5000 });
  for (const nonce of [1n, 2n]) net.send("alice", { to, nonce });
  net.send("bob", { to, nonce: 9n });
  expect(() => net.send("alice", { to, nonce: 3n })).toThrow("account limit exceeded");
  await net.run(2);
  expect(net.node("A").pool.pendingNonce(address("alice"))).toBe(0n);
  net.send("alice", { to, nonce: 0n });
  expect(net.node("A").pool.pendingNonce(address("alice"))).toBe(3n);
  await net.run(1);
  expect([net.state("A").nonce(address("alice")), pooled(net).length]).toEqual([3n, 1]);
  await net.run(5);
  expect([pooled(net), journalRows(net)]).toEqual([[], 0]);
});

test("a block is packed by tip, and each sender's transactions by nonce", async () => {
  const net = single();
  const [a0, a1] = [net.send("alice", tipOf(2)), net.send("alice", tipOf(9))];
  const [b0, b1] = [net.send("bob", tipOf(5)), net.send("bob", tipOf(1))];
  const sameTipLater = net.send("B", tipOf(5));
  const underBaseFee = net.send("C", { to, maxFeePerGas: 7n, maxPriorityFeePerGas: 7n });
  await net.run(1);
  const { chain } = net.node("A");
  expect(chain.stored(chain.head.header).transactionHashes()).toEqual(
    [b0, sameTipLater, a0, a1, b1].map((tx) => tx.hash),
  );
  expect(pooled(net)).toEqual([underBaseFee.hash]);
});

test("what does not fit in a block's gas waits for the next", async () => {
  const net = single({}, { gasLimit: 50_000 });
  const txs = [0, 1, 2].map(() => net.send("alice", { to }));
  await net.run(2);
  expect((await Promise.all(txs.map((tx) => net.receipt(tx)))).map(({ header }) => header.number)).toEqual([
    1, 1, 2,
  ]);
});

test("a full pool gives up gapped transactions first, then the lowest tips, and never opens a gap", () => {
  const net = single({ poolTransactions: 4 });
  const [cheapFirst, dearSecond] = [net.send("alice", tipOf(1)), net.send("alice", tipOf(8))];
  net.send("bob", tipOf(3));
  net.send("B", { ...tipOf(50), nonce: 5n });
  const forGapped = net.send("C", tipOf(4));
  expect(() => net.send("D", tipOf(3))).toThrow("transaction underpriced");
  expect(() => net.send("E", { ...tipOf(99), nonce: 1n })).toThrow("txpool is full");
  const forLowest = net.send("F", tipOf(5));
  expect(pooled(net)).toEqual([cheapFirst, dearSecond, forGapped, forLowest].map((tx) => tx.hash));
});

test("the pool is bounded in bytes too", () => {
  const net = single({ poolBytes: 100_000 });
  const large = { to, data: new Uint8Array(40_000), gasLimit: 500_000n };
  for (const name of "BC") net.send(name, large);
  expect(() => net.send("D", large)).toThrow("txpool is full");
});

test("a pool that is set to hold more transfers than the default does hold them", () => {
  const count = 20_000;
  const net = single({ poolTransactions: count });
  const first = net.sign("alice", { to, value: ETHER / 100n });
  // The pool checks no signature, and making so many would be slow.
  const transfers = Array.from({ length: count + 1 }, (_, nonce) => ({
    ...first,
    nonce: BigInt(nonce),
    hash: `0x${nonce.toString(16).padStart(64, "0")}`,
  }));
  const refusals = net.node("A").submit(transfers);
  expect(refusals.findIndex(Boolean)).toBe(count);
  expect(refusals[count].message).toContain("txpool is full");
});

test("a transaction that could not be stored is not kept", () => {
  const net = single();
  net.hosts.A.disk.beforeWrite = () => {
    throw new Error("disk error");
  };
  expect(() => net.send("alice", { to })).toThrow("disk error");
  expect(pooled(net)).toEqual([]);
});

test("a replica's transactions reach the producers after it restarts", async () => {
  const net = startNetwork();
  const replica = net.add("replica", { keyed: false });
  const tx = net.send("alice", { to }, "replica");
  replica.stop();
  await net.run(5);
  expect(await net.receipt(tx)).toBeUndefined();
  replica.start();
  await net.run(6);
  expect([(await net.receipt(tx)).outcome, pooled(net, "replica")]).toEqual([1, []]);
});

test("a node that no producer can call hands its transactions over", async () => {
  const net = startNetwork();
  const follower = net.add("follower", { keyed: false });
  net.cluster.weather.tamper = ({ kind, to, bytes }) =>
    kind === "request" && to === follower ? undefined : bytes;
  await net.run(3);
  const tx = net.send("alice", { to }, "follower");
  await net.run(3);
  expect((await net.receipt(tx, "follower")).outcome).toBe(1);
});

test("more than a producer may borrow at once still lands", async () => {
  const net = startNetwork({ options: { limits: { poolBorrowedBytes: 5000 } } });
  net.add("replica", { keyed: false });
  net.hosts.replica.setup.deployment = "one";
  for (const name of "ABCD") net.hosts[name].setup.deployment = "one";
  for (let i = 0; i < 40; i++) net.send("alice", { to }, "replica");
  await net.run(12);
  expect(net.state("A").nonce(address("alice"))).toBe(40n);
});

test("megabytes of transactions that cannot run do not hide one that can", async () => {
  const net = startNetwork();
  net.add("replica", { keyed: false });
  const junk = {
    to,
    data: new Uint8Array(120_000),
    gasLimit: 1_300_000n,
    maxPriorityFeePerGas: 1n,
    maxFeePerGas: 1n,
  };
  for (let i = 0; i < 40; i++) net.send("bob", junk, "replica");
  const tx = net.send("alice", { to }, "replica");
  await net.run(1);
  expect((await net.receipt(tx)).outcome).toBe(1);
});

test("eviction takes all of one sender's junk before another's paying transaction", () => {
  const net = single({ poolTransactions: 10 });
  const honest = net.send("alice", tipOf(1));
  for (let i = 0; i < 9; i++) net.send("bob", { to, maxPriorityFeePerGas: 1n, maxFeePerGas: 1n });
  const later = [..."BCDEF"].map((name) => net.send(name, tipOf(2)));
  expect(pooled(net)).toEqual(expect.arrayContaining([honest, ...later].map((tx) => tx.hash)));
});

test("a transaction evicted by a later one of its own batch is not acknowledged", () => {
  const net = single({ poolTransactions: 1 });
  const outcomes = net.node("A").submit([net.sign("alice", tipOf(1)), net.sign("bob", tipOf(2))]);
  expect(outcomes.map((refusal) => refusal?.message)).toEqual([
    "transaction underpriced: txpool is full",
    undefined,
  ]);
});

test("a replacement that could not be stored leaves the acknowledged transaction in place", async () => {
  const net = single();
  const first = net.send("alice", tipOf(1));
  const { disk } = net.hosts.A;
  disk.beforeWrite = () => {
    disk.beforeWrite = () => {};
    throw new Error("disk error");
  };
  expect(() => net.send("alice", { ...tipOf(5), nonce: 0n, maxFeePerGas: 200n * GWEI })).toThrow(
    "disk error",
  );
  await net.run(1);
  expect([(await net.receipt(first)).outcome, journalRows(net)]).toEqual([1, 0]);
});

test("a transaction that a producer has given up on is not gathered again", async () => {
  const net = single();
  net.add("replica", { keyed: false });
  const { pool } = net.node("A");
  const tx = net.send("alice", { to }, "replica");
  pool.borrow([tx]);
  pool.giveUpOn(pool.get(tx.hash));
  await net.run(20);
  expect([pooled(net), await net.receipt(tx)]).toEqual([[], undefined]);
  expect(net.node("A").submit([tx])[0].message).toContain("more work than any block allows");
});
