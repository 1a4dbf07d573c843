import { beforeAll, expect, test } from "vitest";
import { signerNamed } from "../../../sim/accounts.ts";
import { reseal } from "../../../sim/faults/byzantine.ts";
import { decodeExtra, encodeExtra, trieNamesOf } from "../../../src/consensus/dpos/extra-data.ts";
import { voteDigest } from "../../../src/consensus/dpos/finality/vote.ts";
import { encodeBlock } from "../../../src/primitives/block.ts";
import { concat, fromBigInt, toBigInt } from "../../../src/primitives/bytes.ts";
import { createHeader, refOf } from "../../../src/primitives/header.ts";
import { CURVE_ORDER } from "../../../src/primitives/secp256k1.ts";
import { listRoot } from "../../../src/state/trie.ts";
import { decodeBlock } from "../../support/blocks.ts";
import { address, startNetwork } from "../../support/network.ts";

const OTHER_HASH = `0x${"ab".repeat(32)}`;

// An importer that has every block but the last, which is `good`: it has a transfer and a certificate.
let net, importer, parent, good, producer;

beforeAll(async () => {
  net = startNetwork({ genesis: { dpos: { blockInterval: 2 } } });
  await net.run(8);
  net.send("alice", { to: address("bob"), value: 5n });
  await net.run(2);
  const { chain } = net.node("A");
  const raws = Array.from({ length: chain.head.header.number }, (_, i) =>
    chain.stored(chain.blocks.main(i + 1).header).encode(),
  );
  importer = net.add("importer", { keyed: false }).node;
  good = decodeBlock(raws.pop());
  for (const raw of raws) await importer.importBlock(raw);
  parent = importer.chain.head.header;
  producer = [..."ABCD"].map(signerNamed).find((signer) => signer.address === extra().validator);
});

const extra = () => decodeExtra(good.header.extraData);
const outsider = () => [..."ABCD"].map(signerNamed).find((signer) => signer !== producer);
const changed = (fields, signer = producer) => reseal(encodeBlock(good), signer, fields);
const changedExtra = (fields, signer) =>
  changed({ extraData: encodeExtra({ ...extra(), ...fields }) }, signer);
const unsealed = (fields) => encodeBlock({ ...good, header: createHeader({ ...good.header, ...fields }) });
const withSeal = (seal) => unsealed({ extraData: encodeExtra(extra(), seal) });
const withSignatures = (signatures) => changedExtra({ certificate: { ...extra().certificate, signatures } });
const signatures = () => extra().certificate.signatures;

function withTransactions(transactions) {
  const transactionsRoot = listRoot(transactions.map((tx) => tx.raw));
  return reseal(encodeBlock({ ...good, transactions }), producer, { transactionsRoot });
}

function highS() {
  const seal = good.header.extraData.subarray(-65);
  const s = CURVE_ORDER - toBigInt(seal.subarray(32, 64));
  return concat([seal.subarray(0, 32), fromBigInt(s, 32), Uint8Array.of(seal[64] ^ 1)]);
}

function votesOf(names, genesisHash = importer.chain.genesis.hash) {
  const digest = voteDigest(genesisHash, { source: extra().certificate.source, target: refOf(parent) });
  const signers = [...names].map(signerNamed).sort((a, b) => (a.address < b.address ? -1 : 1));
  return signers.map((signer) => signer.sign(digest));
}

const transfer = (fields) => net.sign("bob", { to: address("alice"), nonce: 0n, ...fields });

test.each([
  ["a time in the future", () => changed({ timestamp: good.header.timestamp + 8 }), "is in the future"],
  ["a time off a slot", () => changed({ timestamp: good.header.timestamp - 1 }), "is off a slot"],
  ["its parent's time", () => changed({ timestamp: parent.timestamp }), "is not after its parent's"],
  ["an unknown parent", () => changed({ parentHash: OTHER_HASH }), "unknown parent"],
  ["a number that skips", () => changed({ number: parent.number + 2 }), "unknown parent"],
  ["a short extraData", () => unsealed({ extraData: new Uint8Array(96) }), "extraData is too short"],
  ["malformed consensus fields", () => unsealed({ extraData: new Uint8Array(200) }), "invalid extraData"],
  ["a later version", () => unsealed({ extraData: good.header.extraData.with(35, 3) }), "extraData version"],
  ["another difficulty", () => changed({ difficulty: 2n }), "invalid difficulty: have 2, want 1"],
  ["a mixHash", () => changed({ mixHash: OTHER_HASH }), "invalid mixHash"],
  ["a nonce", () => changed({ nonce: "0x0000000000000001" }), "invalid nonce"],
  ["an uncles hash", () => changed({ unclesHash: OTHER_HASH }), "invalid uncles hash"],
  ["uncles", () => encodeBlock({ ...good, uncles: [parent] }), "invalid uncles hash"],
  ["a withdrawals root", () => changed({ withdrawalsRoot: OTHER_HASH }), "invalid withdrawals root"],
  [
    "withdrawals",
    () =>
      encodeBlock({
        ...good,
        withdrawals: [{ index: 0n, validatorIndex: 0n, address: address("A"), amountGwei: 1n }],
      }),
    "invalid withdrawals root",
  ],
  ["blob gas", () => changed({ blobGasUsed: 131_072n }), "invalid blob gas used"],
  ["excess blob gas", () => changed({ excessBlobGas: 1n }), "invalid excess blob gas"],
  ["a beacon root", () => changed({ parentBeaconBlockRoot: OTHER_HASH }), "invalid parent beacon root"],
  ["a missing fork field", () => changed({ requestsHash: undefined }), "header lacks requestsHash"],
  [
    "a gas limit that rises too fast",
    () => changed({ gasLimit: 60_000_000n + 58_593n }),
    "invalid gas limit",
  ],
  [
    "a gas limit that falls too fast",
    () => changed({ gasLimit: 60_000_000n - 58_593n }),
    "invalid gas limit",
  ],
  ["more gas used than its limit", () => changed({ gasUsed: 60_000_001n }), "invalid gas used"],
  ["a wrong base fee", () => changed({ baseFeePerGas: good.header.baseFeePerGas + 1n }), "invalid base fee"],
  ["no seal", () => withSeal(new Uint8Array(65)), "invalid seal"],
  ["a high-s seal", () => withSeal(highS()), "invalid seal"],
  ["a change after sealing", () => unsealed({ coinbase: address("bob") }), "invalid seal"],
  ["a signer who is not its validator", () => changed({}, outsider()), "invalid seal"],
  [
    "a validator out of turn",
    () => changedExtra({ validator: outsider().address }, outsider()),
    "for the slot",
  ],
  ["a stranger", () => changedExtra({ validator: address("bob") }, signerNamed("bob")), "for the slot"],
  ["a wrong state root", () => changed({ stateRoot: OTHER_HASH }), "invalid state root"],
  ["a reward paid to another", () => changed({ coinbase: address("carol") }), "invalid state root"],
  ["a wrong transactions root", () => changed({ transactionsRoot: OTHER_HASH }), "invalid transactions root"],
  ["a wrong receipts root", () => changed({ receiptsRoot: OTHER_HASH }), "invalid receipts root"],
  ["a wrong bloom", () => changed({ logsBloom: new Uint8Array(256).fill(1) }), "invalid logs bloom"],
  ["a wrong gas used", () => changed({ gasUsed: 20_000n }), "invalid gas used: have 20000, want 21000"],
  ["a wrong requests hash", () => changed({ requestsHash: OTHER_HASH }), "invalid requests hash"],
  ...trieNamesOf(false).map((name, i) => [
    `a wrong ${name} root`,
    () => changedExtra({ roots: extra().roots.with(i, OTHER_HASH) }),
    `invalid ${name} root`,
  ]),
  ["a certificate short of a quorum", () => withSignatures(signatures().slice(1)), "2 votes are no quorum"],
  ["a repeated vote", () => withSignatures([signatures()[0], ...signatures().slice(0, 2)]), "repeated"],
  ["a stranger's vote", () => withSignatures(votesOf("ABE")), "not from the committee"],
  ["votes for another chain", () => withSignatures(votesOf("ABC", OTHER_HASH)), "not from the committee"],
  [
    "a certificate from another source",
    () => changedExtra({ certificate: { ...extra().certificate, source: { number: 1, hash: OTHER_HASH } } }),
    "source is not the justified block",
  ],
  [
    "a checkpoint that the operator has not set",
    () => changedExtra({ certificate: undefined, checkpoint: refOf(parent) }),
    "is not among this node's",
  ],
  [
    "a transaction twice",
    () => withTransactions([...good.transactions, ...good.transactions]),
    "1: nonce too low",
  ],
  [
    "an unaffordable transaction",
    () => withTransactions([transfer({ value: 10n ** 30n })]),
    "insufficient funds",
  ],
  ["another chain's transaction", () => withTransactions([transfer({ chainId: 1n })]), "invalid chain id"],
  [
    "a fee under the base fee",
    () => withTransactions([transfer({ maxFeePerGas: 1n, maxPriorityFeePerGas: 1n })]),
    "less than block base fee",
  ],
  [
    "too many bytes",
    () => withTransactions([transfer({ data: new Uint8Array(3 * 2 ** 20) })]),
    "bytes, limit",
  ],
])("a block is refused for %s", async (_, make, reason) => {
  const rows = importer.db.rowsWritten;
  await expect(importer.importBlock(make())).rejects.toThrow(reason);
  expect(importer.chain.head.header.hash).toBe(parent.hash);
  // The one row that a refusal may write is evidence of a second seal.
  expect(importer.db.rowsWritten - rows).toBeLessThanOrEqual(1);
});

test("the block that all of those were made from is accepted", async () => {
  expect(good.transactions).toHaveLength(1);
  expect(await importer.importBlock(encodeBlock(good))).toBe(true);
  expect(importer.chain.head.header.hash).toBe(good.header.hash);
});

test("a rival to a finalized block is refused", async () => {
  const { chain } = importer;
  const finalized = chain.stored(chain.blocks.main(chain.finalized).header).encode();
  await expect(importer.importBlock(reseal(finalized, producer, { gasUsed: 1n }))).rejects.toThrow(
    "conflicts with the finalized chain",
  );
});
