import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { keccak256, numberToHex } from "viem";
import { afterAll, expect, test } from "vitest";
import { importBlockFile } from "../../../src/cli/local/import-blocks.ts";
import { DEV_ACCOUNTS } from "../../../src/primitives/dev-chain.ts";
import { startChain, temporaryFolder } from "../../support/chain.ts";
import { runRota, spawnRota } from "../../support/cli.ts";
import { post, request, resultOf } from "../../support/rpc.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

const folder = temporaryFolder();
const path = (name: string) => join(folder, name);
const data = ["--data", path("chain")];
let rota: Awaited<ReturnType<typeof spawnRota>>;

afterAll(async () => {
  await rota?.stop();
  rmSync(folder, { recursive: true, force: true });
});

const SENDERS = 4;
const RECIPIENT = "0x000000000000000000000000000000000000dead";

/** Sends small batches until the chain stops answering, and notes what was acknowledged. */
async function keepSending(sender: number, acknowledged: string[]) {
  for (let nonce = 0; nonce < 2000; nonce += 5) {
    const raws = await Promise.all([0, 1, 2, 3, 4].map((offset) => signTransfer(sender, nonce + offset)));
    const replies = await post(
      rota.url,
      raws.map((raw) => request("eth_sendRawTransaction", [raw])),
    ).catch(() => {});
    if (!replies) return;
    expect(replies.map(resultOf)).toEqual(raws.map((raw) => keccak256(raw)));
    acknowledged.push(...replies.map(resultOf));
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
}

test("after kill -9 under load, the chain goes on and every acknowledged transaction lands once", async () => {
  rota = await spawnRota(data);
  await until(() => /Chain id 1337.*0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266/s.test(rota.output()));
  const acknowledged: string[] = [];
  const load = Promise.all(Array.from({ length: SENDERS }, (_, sender) => keepSending(sender, acknowledged)));
  await until(
    async () =>
      /^block \d+ .* [1-9]\d* txs/m.test(rota.output()) &&
      Number((await rota.rpc("txpool_status")).pending) > 50,
  );
  await rota.stop("SIGKILL");
  await load;
  // No workerd is left behind: the port comes free.
  await until(() =>
    fetch(rota.url).then(
      () => false,
      () => true,
    ),
  );

  rota = await spawnRota(data);
  const restartedAt = Number(await rota.rpc("eth_blockNumber"));
  const landed = [];
  let last = 0;
  await until(async () => {
    for (const finalized = Number(await rota.rpc("dpos_getConfirmedBlockNumber")); last < finalized; last++) {
      landed.push(...(await rota.rpc("eth_getBlockByNumber", numberToHex(last + 1))).transactions);
    }
    return last > restartedAt && new Set(acknowledged).isSubsetOf(new Set(landed));
  });
  expect(new Set(landed).size).toBe(landed.length);
  expect(Number(await rota.rpc("eth_getBalance", RECIPIENT, numberToHex(last)))).toBe(landed.length);
  expect(await rota.rpc("dpos_getEvidence")).toEqual([]);
}, 240_000);

test("an export imports into a new node", async () => {
  const file = path("blocks.rlp.gz");
  const to = await rota.rpc("dpos_getConfirmedBlockNumber");
  const exported = await runRota(["export", file, "--url", rota.url, "--to", to, "--json"]);
  const last = numberToHex(JSON.parse(exported.stdout).last);
  const copy = await startChain({ genesis: await rota.rpc("rota_genesis"), importFile: file });
  try {
    expect(await copy.rpc("eth_getBlockByNumber", "latest")).toEqual(
      await rota.rpc("eth_getBlockByNumber", last),
    );
    expect(await copy.rpc("eth_getBalance", DEV_ACCOUNTS[0])).toBe(
      await rota.rpc("eth_getBalance", DEV_ACCOUNTS[0], last),
    );
    expect((await copy.rpc("rota_nodeInfo")).id).not.toBe((await rota.rpc("rota_nodeInfo")).id);
    writeFileSync(path("short.rlp"), gunzipSync(readFileSync(file)).subarray(0, -1));
    await expect(importBlockFile(path("short.rlp"), copy.control)).rejects.toThrow(
      /cut short after \d+ blocks/,
    );
    await expect(importBlockFile(import.meta.filename, copy.control)).rejects.toThrow(
      "is not a file of RLP blocks",
    );
  } finally {
    await copy.stop();
  }
});

test("an empty setting leaves the local default in place", async () => {
  writeFileSync(path("blank.env"), "ALLOWED_HOSTS=\n");
  const blank = await spawnRota([
    "--data",
    path("blank"),
    "--validators",
    "1",
    "--env-file",
    path("blank.env"),
  ]);
  try {
    const [response] = await once(get(blank.url, { headers: { host: "rebound.example" } }), "response");
    expect(response.resume().statusCode).toBe(403);
  } finally {
    await blank.stop();
  }
});

async function refusal(...flags: string[]) {
  const { code, stdout, stderr } = await runRota([
    "start",
    "--port",
    "0",
    "--data",
    path("unused"),
    ...flags,
  ]);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(/^rota: .*\n$/);
  return stderr;
}

test("a busy port or a bad genesis is said in one line", async () => {
  writeFileSync(path("genesis.json"), '{"config": {"chainId": 1}, "gasLimit": "much"}');
  const [port, genesis] = await Promise.all([
    refusal("--port", new URL(rota.url).port),
    refusal("--genesis", path("genesis.json")),
  ]);
  expect(port).toMatch(/port \d+ is in use/);
  expect(genesis).toContain("gasLimit must be a whole number");
});

test("a data folder is refused while it is in use, and for another genesis", async () => {
  const startOther = () => startChain({ dataPath: path("chain"), validators: 3 });
  await expect(startOther()).rejects.toThrow("in use by another rota start");
  await rota.stop();
  await expect(startOther()).rejects.toThrow(/stored.*genesis/);
});
