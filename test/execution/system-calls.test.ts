// Prague's requests, which bind a replayed chain and not a DPoS one.
import { encodeAbiParameters, toEventSelector } from "viem";
import { expect, test } from "vitest";
import { signerNamed, signTransaction } from "../../sim/accounts.ts";
import { depositRequests, SYSTEM_CONTRACTS } from "../../src/execution/system-calls.ts";
import { concat, fromHex, toHex } from "../../src/primitives/bytes.ts";
import { genesisJson, startNetwork } from "../support/network.ts";
import { nextBlock, replayNode } from "../support/replayed-chain.ts";
import { assemble, op } from "./assembler.ts";
import { CONTRACT } from "./world.ts";

const { withdrawalRequests, consolidationRequests } = SYSTEM_CONTRACTS;
const STOPS = { code: "0x00" };

const TOPIC = toEventSelector("DepositEvent(bytes,bytes,bytes,bytes,bytes)");
const FIELDS = [48, 32, 8, 96, 8].map((length, index) => new Uint8Array(length).fill(index + 1));
const EVENT = fromHex(
  encodeAbiParameters(
    FIELDS.map(() => ({ type: "bytes" })),
    FIELDS.map(toHex),
  ),
);

/** Its deposit contract logs whatever it is sent. */
function genesisWith(alloc, { isDpos = false } = {}) {
  const code = assemble(op("CALLDATACOPY", 0, 0, "CALLDATASIZE"), op("LOG1", 0, "CALLDATASIZE", TOPIC));
  const json = genesisJson({ alloc: { ...alloc, [CONTRACT]: { code: toHex(code) } }, difficulty: 0 });
  const dpos = isDpos ? json.config.dpos : undefined;
  return { ...json, config: { ...json.config, dpos, depositContractAddress: CONTRACT } };
}

async function importInto(alloc, transactions = []) {
  const node = replayNode(genesisWith(alloc));
  return node.importBlock((await nextBlock(node, transactions)).raw);
}

const BOTH = { [withdrawalRequests]: STOPS, [consolidationRequests]: STOPS };
const BAD_DEPOSIT = { to: CONTRACT, data: new Uint8Array(EVENT.length) };

test("a replayed block needs both request contracts", async () => {
  expect(await importInto(BOTH)).toBe(true);
  await expect(importInto({ [withdrawalRequests]: STOPS })).rejects.toThrow(
    `${consolidationRequests} has no code`,
  );
  await expect(importInto({ [consolidationRequests]: STOPS })).rejects.toThrow(
    `${withdrawalRequests} has no code`,
  );
});

test("a deposit event gives its fields only if every offset and length is in place", () => {
  const read = (data) =>
    depositRequests([{ logs: [{ address: CONTRACT, topics: [TOPIC], data }] }], CONTRACT);
  expect(read(EVENT)).toEqual(concat(FIELDS));
  expect(() => read(EVENT.subarray(1))).toThrow("invalid deposit event size");
  for (const word of [0, 1, 2, 3, 4, 5, 8, 10, 12, 16]) {
    for (const at of [word * 32, word * 32 + 31]) {
      expect(() => read(EVENT.with(at, EVENT[at] ^ 1))).toThrow(
        word < 5 ? "invalid offset" : "invalid length",
      );
    }
  }
});

test("a replayed block with a malformed deposit is refused", async () => {
  const tx = signTransaction(signerNamed("alice"), BAD_DEPOSIT);
  await expect(importInto(BOTH, [tx])).rejects.toThrow("deposit event field 0");
});

test("a DPoS chain imports that deposit, with neither contract", async () => {
  const net = startNetwork({ genesis: genesisWith({}, { isDpos: true }) });
  const tx = net.send("alice", BAD_DEPOSIT);
  await net.run(3);
  for (const name of "ABCD") expect((await net.receipt(tx, name)).logs).toHaveLength(1);
});
