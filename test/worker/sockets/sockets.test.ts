import "../../support/wasm.ts";
import { rmSync } from "node:fs";
import { ethers } from "ethers";
import { createPublicClient, keccak256, webSocket } from "viem";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { migrations, Sqlite } from "../../../sim/sqlite.ts";
import { Node } from "../../../src/node/node.ts";
import { concat } from "../../../src/primitives/bytes.ts";
import { devSigners } from "../../../src/primitives/dev-chain.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { startChain, type TestChain, temporaryFolder } from "../../support/chain.ts";
import { chainWithEmitter, EMITTER, emit, word } from "../../support/emitter.ts";
import { request } from "../../support/rpc.ts";
import { openSocket } from "../../support/socket.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

// Two of three validators run, so nothing is finalized and a longer branch by the third can replace it all.
const { genesis, settings } = chainWithEmitter(3, 2);
const options = {
  genesis,
  replicas: 1,
  dataPath: temporaryFolder(),
  settings: { ...settings, MAX_SUBSCRIPTIONS: "12", MAX_SOCKET_BACKLOG_BYTES: "1000000" },
};

let chain: TestChain;
let viem, ethersProvider, raw, ids, filter;
const seen = { viemHeads: [], viemLogs: [], ethersHeads: [], ethersLogs: [] };

async function watchWithEthers() {
  ethersProvider = new ethers.WebSocketProvider(chain.wsUrl);
  await ethersProvider.on("block", (number) => seen.ethersHeads.push(number));
  await ethersProvider.on({ address: EMITTER }, (log) => seen.ethersLogs.push(log));
  const known = seen.ethersHeads.length;
  await until(() => seen.ethersHeads.length > known);
}

beforeAll(async () => {
  chain = await startChain(options);
  viem = createPublicClient({
    transport: webSocket(chain.wsUrl, { reconnect: { attempts: 500, delay: 200 } }),
  });
  viem.watchBlockNumber({ onBlockNumber: (number) => seen.viemHeads.push(Number(number)), onError() {} });
  viem.watchEvent({ address: EMITTER, onLogs: (logs) => seen.viemLogs.push(...logs), onError() {} });
  raw = await openSocket(chain.wsUrl);
  ids = {
    heads: await raw.rpc("eth_subscribe", "newHeads"),
    logs: await raw.rpc("eth_subscribe", "logs", { address: EMITTER, topics: [word(2)] }),
    pending: await raw.rpc("eth_subscribe", "newPendingTransactions"),
    pendingInFull: await raw.rpc("eth_subscribe", "newPendingTransactions", true),
  };
  filter = await chain.rpc("eth_newFilter", { address: EMITTER, topics: [word(2)] });
  await watchWithEthers();
  await until(() => seen.viemHeads.length > 0);
});

afterAll(async () => {
  (await viem?.transport.getRpcClient())?.close();
  await ethersProvider?.destroy();
  await chain?.stop();
  rmSync(options.dataPath, { recursive: true, force: true });
});

/** Blocks by the third validator alone, minted in the past. */
async function rivalBranch(length: number): Promise<Uint8Array> {
  const signer = devSigners(3)[2];
  let nowMs = Date.now() - 3_600_000;
  const clock = { ...systemClock, now: () => nowMs };
  const node = new Node({ genesis: parseGenesis(genesis), storage: new Sqlite(), migrations, clock, signer });
  const blocks = [];
  for (; blocks.length < length; nowMs += 1000) {
    const minted = await node.minter.mint(Math.floor(nowMs / 1000));
    if (minted) blocks.push(minted.raw);
  }
  return concat(blocks);
}

/** Every head is the child of one announced before it, or of the genesis. */
async function expectNoHeadSkipped() {
  const [first, ...rest] = raw.events(ids.heads);
  const announced = new Set([first.hash, (await chain.rpc("rota_nodeInfo")).genesis]);
  for (const { hash, parentHash } of rest) {
    expect(announced.has(parentHash) && !announced.has(hash)).toBe(true);
    announced.add(hash);
  }
}

test("watchers follow a reorg: the log comes, is removed, and comes again", async () => {
  const tx = await signTransfer(0, 0, emit(2));
  const receipt = await chain.rpc("eth_sendRawTransactionSync", tx);
  await until(
    () => raw.events(ids.logs).length === 1 && seen.viemLogs.length === 2 && seen.ethersLogs.length === 2,
  );
  expect(await chain.rpc("eth_getFilterChanges", filter)).toEqual([receipt.logs[0]]);
  expect(raw.events(ids.pending)).toEqual([keccak256(tx)]);
  expect(raw.events(ids.pendingInFull)).toMatchObject([{ hash: keccak256(tx), to: EMITTER }]);

  const length = Number(receipt.blockNumber) + 70;
  expect(await chain.control.importBlocks(await rivalBranch(length))).toBeUndefined();
  await until(
    () => raw.events(ids.logs).length === 3 && seen.viemLogs.length === 6 && seen.ethersLogs.length === 4,
  );
  const again = await chain.rpc("eth_getTransactionReceipt", keccak256(tx));
  expect(Number(again.blockNumber)).toBeGreaterThan(length);
  const changes = [{ ...receipt.logs[0], removed: true }, again.logs[0]];
  expect(raw.events(ids.logs)).toEqual([receipt.logs[0], ...changes]);
  expect(await chain.rpc("eth_getFilterChanges", filter)).toEqual(changes);
  expect(seen.viemLogs.map(({ removed }) => removed)).toEqual([false, false, true, true, false, false]);
  // ethers keeps removed logs from a log listener.
  expect(seen.ethersLogs.map(({ blockHash }) => blockHash)).toEqual(
    [receipt, receipt, again, again].map(({ blockHash }) => blockHash),
  );
  await until(() =>
    [seen.viemHeads, seen.ethersHeads].every((heads) => heads.includes(Number(again.blockNumber))),
  );
  await expectNoHeadSkipped();
  await expect(
    chain.rpc("eth_getBalance", EMITTER, { blockHash: receipt.blockHash, requireCanonical: true }),
  ).rejects.toThrow("not currently canonical");
});

test("a subscription's id comes before its first event, even from a slow batch", async () => {
  const { socket, messages } = await openSocket(chain.wsUrl);
  const slow = request("eth_sendRawTransactionSync", [await signTransfer(1, 0)], 2);
  socket.send(JSON.stringify([request("eth_subscribe", ["newHeads"]), slow]));
  await until(() => messages.length > 1);
  expect(messages[1].params.subscription).toBe(messages[0][0].result);
  socket.close();
});

test("subscriptions are bounded, belong to their socket, and end with it", async () => {
  const headers = { "cf-connecting-ip": "192.0.2.1" };
  const [first, second] = [
    await openSocket(chain.wsUrl, { headers }),
    await openSocket(chain.wsUrl, { headers }),
  ];
  const held = await Promise.all(Array.from({ length: 12 }, () => first.rpc("eth_subscribe", "syncing")));
  await expect(second.rpc("eth_subscribe", "newHeads")).rejects.toMatchObject({ code: -32005 });
  await expect(second.rpc("eth_unsubscribe", held[0])).rejects.toThrow("subscription not found");
  await expect(second.rpc("eth_subscribe", "logs", { address: "0x1" })).rejects.toMatchObject({
    code: -32602,
  });
  first.socket.terminate();
  const id = await until(() => second.rpc("eth_subscribe", "newHeads"));
  expect(await second.rpc("eth_unsubscribe", id)).toBe(true);
  second.socket.close();
});

test("a client that stops reading is closed once its backlog passes the bound", async () => {
  const headers = { "cf-connecting-ip": "192.0.2.2" };
  const [stuck, other] = [
    await openSocket(chain.wsUrl, { headers }),
    await openSocket(chain.wsUrl, { headers }),
  ];
  await Promise.all(Array.from({ length: 12 }, () => stuck.rpc("eth_subscribe", "syncing")));
  stuck.socket.pause();
  // The client's quota comes free when the hub lets go of the stuck socket.
  await until(() => {
    stuck.socket.send(JSON.stringify(Array(200).fill(request("rota_genesis"))));
    return other.rpc("eth_subscribe", "syncing");
  });
  stuck.socket.resume();
  expect(await stuck.closed).toEqual([1008, "backlog too large"]);
  other.socket.close();
});

test("watchers go on after a restart", async () => {
  // viem logs each attempt to reconnect.
  const quiet = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => quiet.mockRestore());
  // ethers does not reconnect by itself, so its users make a new provider.
  await ethersProvider.destroy();
  await chain.stop();
  chain = await startChain({ ...options, port: Number(new URL(chain.url).port) });
  const head = Number(await chain.rpc("eth_blockNumber"));
  await Promise.all([watchWithEthers(), until(() => seen.viemHeads.at(-1) > head)]);
  const { transactionHash } = await chain.rpc(
    "eth_sendRawTransactionSync",
    await signTransfer(0, 1, emit(1)),
  );
  await until(() =>
    [seen.viemLogs, seen.ethersLogs].every((logs) => logs.at(-1).transactionHash === transactionHash),
  );
  expect([seen.viemLogs.length, seen.ethersLogs.length]).toEqual([7, 5]);
});
