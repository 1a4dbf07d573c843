import { readdirSync, readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import { toHex } from "viem";
import { expect, onTestFinished, test } from "vitest";
import { STORE_CONTRACT } from "../../sim/actors/workload.ts";
import { migrations } from "../../sim/sqlite.ts";
import { address } from "../support/network.ts";
import { until } from "../support/until.ts";
import { openStored } from "./open.ts";

const files = readdirSync(import.meta.dirname).filter((name) => name.endsWith(".json.br"));

test("there is a stored chain of the present format", () => {
  expect(files).toContain(`format-${migrations.length}.json.br`);
});

test.each(files)("%s opens whole, and goes on minting", async (file) => {
  const { expected, ...stored } = JSON.parse(
    brotliDecompressSync(readFileSync(new URL(file, import.meta.url))),
  );
  const { rpc, stop, logs } = await openStored(stored);
  onTestFinished(stop);
  const head = toHex(expected.head.number);
  await until(async () => Number(await rpc("dpos_getConfirmedBlockNumber")) > expected.head.number);

  expect((await rpc("rota_nodeInfo")).id).toBe(expected.id);
  let { hash } = expected.head;
  for (let number = expected.head.number; number > 1; number--) {
    const block = await rpc("eth_getBlockByHash", hash, false);
    expect(Number(block.number)).toBe(number);
    hash = block.parentHash;
  }
  expect(hash).toBe(expected.firstBlock);
  for (const sent of expected.transactions)
    expect((await rpc("eth_getTransactionReceipt", sent)).status).toBe("0x1");
  expect(await rpc("eth_getLogs", { fromBlock: "0x0", address: STORE_CONTRACT.address })).toHaveLength(10);

  expect(BigInt(await rpc("eth_getBalance", address("alice"), head))).toBe(BigInt(expected.aliceBalance));
  const word = `0x${"01".repeat(32)}`;
  expect(await rpc("eth_getStorageAt", STORE_CONTRACT.address, word, "latest")).toBe(word);
  expect(await rpc("eth_getCode", STORE_CONTRACT.address, "latest")).toBe(STORE_CONTRACT.code);
  expect(await rpc("dpos_getVote", address("carol"))).toBe(address("A"));
  expect(await rpc("dpos_getCandidates")).toHaveLength(2);
  expect(await rpc("dpos_getEvidence")).toMatchObject([{ kind: "doubleSeal", validator: address("A") }]);
  expect(logs.filter(({ level }) => level === "error")).toEqual([]);
});
