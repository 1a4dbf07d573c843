import { describe, expect, test } from "vitest";
import { ALL_FORKS } from "../../../sim/accounts.ts";
import { STORE_CONTRACT } from "../../../sim/actors/workload.ts";
import { auditState } from "../../../sim/checks/audit.ts";
import { START_SECONDS } from "../../../sim/cluster.ts";
import { MemoryBucket } from "../../../sim/platform/bucket.ts";
import { migrations } from "../../../sim/sqlite.ts";
import { Node } from "../../../src/node/node.ts";
import { decodeReply, decodeRequest, encodeReply } from "../../../src/node/peers/protocol.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";
import { refOf } from "../../../src/primitives/header.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { address, genesisJson, startNetwork } from "../../support/network.ts";

const SMALL = {
  stateHistoryBlocks: 8,
  sweepSlackBytes: 32 * 1024,
  localBlocks: 8,
  segmentBlocks: 16,
  indexBatchEntries: 16,
  indexShardBytes: 1,
};
const GENESIS = { validators: "A", alloc: { [STORE_CONTRACT.address]: { code: STORE_CONTRACT.code } } };
const logging = { to: STORE_CONTRACT.address, data: new Uint8Array(64).fill(1) };
const localBlocks = (node) => node.db.one("SELECT count(*) AS blocks FROM blocks").blocks;

describe("opening stored data", () => {
  async function storedChain() {
    const net = startNetwork({ genesis: { validators: "A" } });
    await net.run(3);
    const { disk } = net.hosts.A;
    net.hosts.A.stop();
    const tables = () => disk.database.prepare("SELECT name FROM sqlite_master WHERE type = 'table'").all();
    return {
      contents: () =>
        tables().map(({ name }) => [name, disk.database.prepare(`SELECT * FROM ${name}`).all()]),
      open: (genesis = {}, sql = migrations) =>
        new Node({
          genesis: parseGenesis(genesisJson({ validators: "A", ...genesis })),
          storage: disk,
          migrations: sql,
          clock: systemClock,
        }),
    };
  }
  const withMigration = [...migrations, "CREATE TABLE later (id INTEGER);"];

  test("a new migration is applied once, and the older release then refuses the data untouched", async () => {
    const { open, contents } = await storedChain();
    open({}, withMigration);
    expect(open({}, withMigration).chain.head.header.number).toBe(3);
    const before = contents();
    expect(() => open()).toThrow(`format version ${withMigration.length}, and this release reads up to`);
    expect(contents()).toEqual(before);
  });

  test.each([
    ["allocation", { alloc: { [address("bob")]: { balance: 1 } } }],
    ["validators", { validators: "B" }],
    ["DPoS setting", { dpos: { blockReward: 1 } }],
    ["past fork", { forks: { ...ALL_FORKS, osakaTime: START_SECONDS + 100 } }],
  ])("a genesis with another %s is refused untouched, pending migrations included", async (_, genesis) => {
    const { open, contents } = await storedChain();
    const before = contents();
    expect(() => open(genesis, withMigration)).toThrow("stored data belongs to another genesis");
    expect(contents()).toEqual(before);
  });

  test("a fork may be scheduled while the chain has not reached it", async () => {
    const { open } = await storedChain();
    expect(open({ forks: { ...ALL_FORKS, bpo1Time: START_SECONDS + 100 } }).chain.head.header.number).toBe(3);
    expect(() => open({ forks: { ...ALL_FORKS, bpo1Time: START_SECONDS + 2 } })).toThrow(
      "config.bpo1Time was",
    );
  });
});

test("state outside the window gives a clear error, and an archive node keeps it", async () => {
  const net = startNetwork({ genesis: GENESIS, options: { limits: SMALL } });
  const archive = net.add("archive", {
    keyed: false,
    limits: { stateHistoryBlocks: Number.POSITIVE_INFINITY },
  }).node;
  await net.run(200);
  const { chain, db } = net.node("A");
  expect(() => chain.stateAt(chain.blocks.main(100))).toThrow(
    "block 100 is pruned, and this node keeps state from block 192",
  );
  expect(auditState(net.node("A"), chain.blocks.main(192))).toBe(
    auditState(archive, archive.chain.blocks.main(192)),
  );
  expect(auditState(archive, archive.chain.blocks.main(0))).toBe(110_000n * 10n ** 18n);
  expect(db.sizeBytes).toBeLessThan(archive.db.sizeBytes);
});

test("while finality is stalled nothing that a reorganisation needs is pruned", async () => {
  const net = startNetwork({ options: { limits: SMALL, bucket: new MemoryBucket() } });
  await net.run(40);
  net.partition("AB", "CD");
  await net.run(200);
  expect(net.node("A").chain.stateFloor.value).toBeLessThanOrEqual(38);
  net.cluster.heal();
  await net.run(30);
  for (const name of "ABCD") expect(net.node(name).chain.stateFloor.value).toBeGreaterThan(140);
  expect(net.errors).toEqual([]);
});

test("archived blocks are still found by number, hash, transaction and log, and served to peers", async () => {
  const bucket = new MemoryBucket();
  const net = startNetwork({ genesis: GENESIS, options: { limits: SMALL, bucket } });
  const early = net.send("alice", logging);
  await net.run(50);
  net.send("alice", logging);
  const first = net.node("A").chain.blocks.main(50).header;
  await net.run(150);
  net.send("alice", logging);
  await net.run(1);
  net.hosts.A.start();
  const node = net.node("A");
  const { history } = node;
  expect(localBlocks(node)).toBeLessThan(45);
  expect((await history.entry(50)).header).toEqual(first);
  expect((await history.entryByHash(first.hash)).header.number).toBe(50);
  expect(await net.receipt(early)).toMatchObject({
    header: { number: 1 },
    logs: [{ address: STORE_CONTRACT.address }],
  });
  expect(await history.transaction(first.hash)).toBeUndefined();
  const withLogs = await Array.fromAsync(history.withLogs(0, 201, () => true));
  expect(withLogs.map(({ header }) => header.number)).toEqual([1, 51, 201]);
  expect([...bucket.objects.keys()].some((key) => key.includes("/index/"))).toBe(true);

  net.add("newcomer", { keyed: false });
  await net.run(3);
  expect([net.head("newcomer").hash, net.errors]).toEqual([net.head("A").hash, []]);
});

test("blocks stay in the database until the bucket has them intact", async () => {
  const bucket = new MemoryBucket();
  const net = startNetwork({ genesis: GENESIS, options: { limits: SMALL, bucket } });
  const put = bucket.put.bind(bucket);
  bucket.put = (key, value) => put(key, value.with(5, value[5] ^ 1));
  await net.run(100);
  expect([localBlocks(net.node("A")), net.errors[0].error]).toEqual([
    101,
    expect.stringContaining("differs"),
  ]);
  bucket.put = put;
  await net.run(10);
  expect(localBlocks(net.node("A"))).toBeLessThan(45);
  expect((await net.node("A").history.entry(1)).header.number).toBe(1);
});

test("a block whose receipts pass the limit of a row is stored and archived whole", async () => {
  // Logs 100 KB of memory twelve times.
  const noisy = `0x${"11".repeat(20)}`;
  const genesis = { validators: "A", alloc: { [noisy]: { code: `0x${"620186a05fa0".repeat(12)}` } } };
  const net = startNetwork({
    genesis,
    options: { limits: { ...SMALL, blockWorkMs: 10_000 }, bucket: new MemoryBucket() },
  });
  const txs = [0, 1, 2].map(() => net.send("alice", { to: noisy, gasLimit: 11_000_000n }));
  for (const seconds of [1, 60]) {
    await net.run(seconds);
    net.hosts.A.start();
    const { header, logs, firstLogIndex } = await net.receipt(txs[2]);
    expect([header.number, firstLogIndex, logs.length, logs[11].data.length]).toEqual([1, 24, 12, 100_000]);
  }
  expect(net.node("A").db.all("SELECT 1 FROM block_overflow")).toEqual([]);
});

test("on SQLITE_FULL a node stops cleanly, serves reads, and goes on once there is room", async () => {
  const net = startNetwork({ genesis: GENESIS });
  const tx = net.send("alice", logging);
  await net.run(3);
  const { database } = net.hosts.A.disk;
  database.exec(`PRAGMA max_page_count = ${database.prepare("PRAGMA page_count").get().page_count + 5}`);
  await net.run(25);
  const node = net.node("A");
  const stoppedAt = net.head("A").number;
  expect([node.isFull, stoppedAt < 20, net.errors[0].name]).toEqual([true, true, "StorageFullError"]);
  expect(() => net.send("bob", logging)).toThrow("database is full");
  expect((await net.receipt(tx)).outcome).toBe(1);
  auditState(node, node.chain.head);

  database.exec("PRAGMA max_page_count = 1000000");
  await net.run(40);
  expect(node.chain.finalized).toBeGreaterThan(stoppedAt + 5);
  auditState(node, node.chain.head);
});

describe("joining from a snapshot", () => {
  async function grownNetwork() {
    const net = startNetwork({ genesis: GENESIS });
    for (let i = 0; i < 100; i++)
      net.send("alice", { to: `0x${(i + 0x1000).toString(16).repeat(10)}`, value: 1n });
    net.send("bob", logging);
    await net.run(300);
    const { chain } = net.node("A");
    const { hash } = chain.genesis;
    const chunks = [];
    /** Lets `change` edit each chunk, after cutting it short. */
    const onChunks = (change) => {
      net.cluster.weather.tamper = ({ kind, request, bytes, from }) => {
        if (kind !== "reply" || decodeRequest(hash, request).kind !== "snapshot") return bytes;
        const reply = decodeReply(hash, bytes);
        const items = change(reply.items.slice(0, 10), from.name);
        chunks.push(items);
        return encodeReply(hash, { ...reply, items });
      };
    };
    return { net, chunks, onChunks, syncCheckpoint: refOf(chain.blocks.main(chain.finalized).header) };
  }

  test("it resumes after a crash, follows the chain, and says which history it lacks", async () => {
    const { net, chunks, onChunks, syncCheckpoint } = await grownNetwork();
    onChunks((items) => {
      if (chunks.length === 8) net.hosts.joiner.writesUntilCrash = 2;
      return items;
    });
    net.add("joiner", { keyed: false, syncCheckpoint });
    await net.run(6);
    const tx = net.send("bob", logging);
    await net.run(2);
    const { chain, history } = net.node("joiner");
    expect([chain.head.header.hash, net.errors]).toEqual([net.head("A").hash, []]);
    expect(auditState(net.node("joiner"), chain.head)).toBe(
      auditState(net.node("A"), net.node("A").chain.head),
    );
    expect(chunks[9]).toEqual(chunks[8]);
    expect((await net.receipt(tx, "joiner")).outcome).toBe(1);
    expect((await history.entry(syncCheckpoint.number - 256)).header.number).toBe(42);
    await expect(history.entry(41)).rejects.toThrow("pruned history unavailable");
  });

  test("a peer that sends a wrong node is dropped, and another finishes the job", async () => {
    const { net, onChunks, syncCheckpoint } = await grownNetwork();
    net.add("replica", { keyed: false });
    await net.run(3);
    onChunks((items, from) => (from === "A" ? items.toReversed() : items));
    net.add("joiner", { keyed: false, syncCheckpoint });
    await net.run(6);
    const { peers, chain } = net.node("joiner");
    expect(peers.all().find(({ peer }) => peer.id === "A").lastError).toContain("does not have the hash");
    expect(chain.finalized).toBeGreaterThan(syncCheckpoint.number);
  });

  test("a checkpoint that is not on the peers' chain loads nothing", async () => {
    const { net, syncCheckpoint } = await grownNetwork();
    net.add("joiner", { keyed: false, syncCheckpoint: { ...syncCheckpoint, hash: `0x${"12".repeat(32)}` } });
    await net.run(5);
    expect(net.head("joiner").number).toBe(0);
  });
});

test("a newcomer syncs through a long unfinalized stretch that its peers have archived", async () => {
  const net = startNetwork({
    genesis: { validators: "AB" },
    options: { limits: SMALL, bucket: new MemoryBucket() },
  });
  net.hosts.B.stop();
  await net.run(600);
  net.hosts.B.start();
  await net.run(60);
  expect(localBlocks(net.node("A"))).toBeLessThan(45);
  net.add("newcomer", { keyed: false });
  await net.run(4);
  expect(net.head("newcomer").hash).toBe(net.head("A").hash);
});
