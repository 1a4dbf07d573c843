// Stores a small chain in this release's format, with something in every table, for later releases to open.
import { existsSync, writeFileSync } from "node:fs";
import { brotliCompressSync } from "node:zlib";
import { dposCall, signerNamed } from "../../sim/accounts.ts";
import { STORE_CONTRACT } from "../../sim/actors/workload.ts";
import { reseal } from "../../sim/faults/byzantine.ts";
import { MemoryBucket } from "../../sim/platform/bucket.ts";
import { migrations } from "../../sim/sqlite.ts";
import { decodeExtra, encodeExtra } from "../../src/consensus/dpos/extra-data.ts";
import { utf8 } from "../../src/primitives/bytes.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import { address, genesisJson, startNetwork } from "../support/network.ts";
import { signed } from "../support/signing.ts";
import { openStored } from "./open.ts";
import { dumpTables } from "./sql-dump.ts";

const file = new URL(`format-${migrations.length}.json.br`, import.meta.url);
if (existsSync(file))
  throw new Error(`${file.pathname} exists, and a released format's chain must not change`);

/** In the past, so that the chain can go on by the real clock. */
const START_SECONDS = 1_790_000_000;
const limits = {
  stateHistoryBlocks: 8,
  sweepSlackBytes: 16_384,
  localBlocks: 8,
  segmentBlocks: 16,
  indexBatchEntries: 24,
  indexShardBytes: 1,
};
const bucket = new MemoryBucket();
const alloc = { [STORE_CONTRACT.address]: { code: STORE_CONTRACT.code } };
const genesis = genesisJson({
  validators: "A",
  alloc,
  timestamp: START_SECONDS,
  dpos: { epochInterval: 16, maxValidators: 1 },
});
const net = startNetwork({ genesis, keys: "A", options: { limits, bucket } });

const sent = [
  net.send("bob", dposCall("loginCandidate")),
  net.send("carol", dposCall("delegate", address("A"))),
];
for (let round = 1; round <= 10; round++) {
  sent.push(net.send("alice", { to: STORE_CONTRACT.address, data: new Uint8Array(64).fill(round) }));
  await net.run(9);
}
// A second block for the last slot leaves a side block and evidence.
const node = net.node("A");
const { header } = node.chain.head;
const extraData = encodeExtra({ ...decodeExtra(header.extraData), vanity: utf8("rival") });
const raw = node.chain.stored(header).encode();
node.participant.evidence.noteSeal(address("A"), header);
net.hosts.A.clockSkewMs = 1000;
await node.importBlock(reseal(raw, signerNamed("A"), { extraData }));
// Acknowledged but not mined: whoever opens the chain owes it a block.
const waiting = net.send("B", { to: address("bob"), value: 1n });

const stored = {
  genesis,
  settings: { VALIDATOR_KEY: keccakHex(utf8("A")), ADMINS: address("alice") },
  objects: { [address("A")]: dumpTables((query) => net.hosts.A.disk.exec(query).toArray()) },
  bucket: Object.fromEntries(
    [...bucket.objects].map(([key, bytes]) => [key, Buffer.from(bytes).toString("base64")]),
  ),
};

const chain = await openStored(stored);
try {
  const { id } = await chain.rpc("rota_nodeInfo");
  const admin = (method, argument) =>
    chain.rpc(method, ...signed(signerNamed("alice"), id, method, [argument]));
  await admin("admin_removePeer", "https://removed.example");
  const gatekeepers = await chain.miniflare.getDurableObjectNamespace("GATEKEEPER");
  stored.objects.gatekeeper = JSON.parse(await gatekeepers.getByName("gatekeeper").dump());
  const expected = {
    id,
    head: { number: header.number, hash: header.hash },
    firstBlock: (await node.history.entry(1)).header.hash,
    transactions: [...sent, waiting].map(({ hash }) => hash),
    aliceBalance: `${net.state("A").balance(address("alice"))}`,
  };
  writeFileSync(file, brotliCompressSync(JSON.stringify({ ...stored, expected })));
} finally {
  await chain.stop();
}
