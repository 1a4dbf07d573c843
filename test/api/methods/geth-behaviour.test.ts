import {
  concat,
  keccak256,
  numberToHex,
  parseEther,
  parseGwei,
  serializeTransaction,
  size,
  toHex,
} from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DEV_ACCOUNTS, devSigners } from "../../../src/primitives/dev-chain.ts";
import { assemble, op } from "../../execution/assembler.ts";
import { startChain, type TestChain } from "../../support/chain.ts";
import { chainWithEmitter, EMITTER, emit, word } from "../../support/emitter.ts";
import { request, resultOf } from "../../support/rpc.ts";
import { signed, signerOf } from "../../support/signing.ts";
import { openSocket } from "../../support/socket.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

const ADMIN = signerOf("admin");
/** Writes to the slot named by the time: cheaply if that is set already. */
const STAMPER = `0x${"57".repeat(20)}`;
/** Stores its second word of input under its first. */
const STORE = `0x${"58".repeat(20)}`;
const PROXY = "0x4e59b44847b379578588920ca78fbf26c0b4956c";
const PROXY_SENDER = "0x3fab184622dc19b6109349b94811493bf2a45362";

let chain: TestChain;
let rpc: TestChain["rpc"];
let genesis;
let proxyCode;

beforeAll(async () => {
  const made = chainWithEmitter();
  genesis = made.genesis;
  genesis.alloc[STAMPER] = { code: toHex(assemble(op("SSTORE", "TIMESTAMP", 1))) };
  genesis.alloc[STORE] = {
    code: toHex(assemble(op("SSTORE", op("CALLDATALOAD", 0), op("CALLDATALOAD", 32)))),
  };
  genesis.alloc[PROXY_SENDER] = { balance: `${parseEther("1")}` };
  proxyCode = genesis.alloc[PROXY].code;
  delete genesis.alloc[PROXY];
  const settings = { ...made.settings, ADMINS: ADMIN.address, MAX_TRANSACTION_FEE: `${parseEther("1")}` };
  chain = await startChain({ genesis, settings });
  rpc = chain.rpc;
});

afterAll(async () => {
  await chain?.stop();
  expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
});

const sendSync = async (...transfer) => rpc("eth_sendRawTransactionSync", await signTransfer(...transfer));

/** In one batch, and so into one block. Gives their receipts. */
async function sendTogether(sender: number, list) {
  const raws = await Promise.all(list.map((fields, nonce) => signTransfer(sender, nonce, fields)));
  const replies = await chain.post(raws.map((raw) => request("eth_sendRawTransaction", [raw])));
  return Promise.all(replies.map((reply) => until(() => rpc("eth_getTransactionReceipt", resultOf(reply)))));
}

describe.concurrent("sending", () => {
  test.each(["eth_sendRawTransaction", "eth_sendRawTransactionSync"])("%s caps the fee", async (method) => {
    const raw = await signTransfer(0, 0, { maxFeePerGas: parseGwei("100000") });
    await expect(rpc(method, raw)).rejects.toMatchObject({
      code: -32000,
      message: "tx fee (2.10 ether) exceeds the configured cap (1.00 ether)",
    });
  });

  test("a fee of exactly the cap passes", async () => {
    const fields = { gas: 25_000n, maxFeePerGas: parseGwei("40000") };
    await expect(sendSync(1, 0, { ...fields, gas: 25_001n })).rejects.toThrow("exceeds the configured cap");
    expect((await sendSync(1, 0, fields)).status).toBe("0x1");
  });

  test("a known keyless deployment is taken, and the refusal of any other names the setting", async () => {
    const length = numberToHex(size(proxyCode));
    const data = concat(["0x60", length, "0x80600e600039806000f350fe", proxyCode]);
    const signature = { v: 27n, r: `0x${"22".repeat(32)}`, s: `0x${"22".repeat(32)}` };
    const deployment = (gas) => serializeTransaction({ gas, gasPrice: parseGwei("100"), data }, signature);
    await expect(rpc("eth_sendRawTransaction", deployment(100_001n))).rejects.toThrow(
      /^only replay-protected \(EIP-155\) transactions allowed over RPC.*ALLOW_UNPROTECTED_TXS/,
    );
    const receipt = await rpc("eth_sendRawTransactionSync", deployment(100_000n));
    expect(receipt).toMatchObject({ from: PROXY_SENDER, contractAddress: PROXY, status: "0x1" });
  });
});

describe.concurrent("calls", () => {
  test("`To` and `Data` are read, and a count in decimal", async () => {
    expect(await rpc("eth_call", { To: `0x${"00".repeat(19)}04`, Data: "0xabcd" })).toBe("0xabcd");
    await until(async () => Number(await rpc("eth_blockNumber")) > 0);
    expect((await rpc("eth_feeHistory", "2", "latest", [])).gasUsedRatio).toHaveLength(2);
  });

  test("with no block named, gas is worked out for the next one", async () => {
    const call = { from: DEV_ACCOUNTS[2], to: STAMPER };
    const { blockNumber, gasUsed } = await sendSync(2, 0, { to: STAMPER, gas: 100_000n });
    const [inLastBlock, estimate, listed, filled] = (
      await chain.post([
        request("eth_estimateGas", [call, blockNumber]),
        request("eth_estimateGas", [call]),
        request("eth_createAccessList", [call]),
        request("eth_fillTransaction", [call]),
      ])
    ).map(resultOf);
    expect(Number(inLastBlock)).toBeLessThan(Number(gasUsed));
    for (const gas of [estimate, listed.gasUsed, filled.tx.gas])
      expect(Number(gas)).toBeGreaterThanOrEqual(Number(gasUsed));
    expect((await sendSync(2, 1, { to: STAMPER, gas: BigInt(estimate) })).status).toBe("0x1");
  });
});

describe.concurrent("filters and subscriptions", () => {
  test("new logs keep to `fromBlock`, `toBlock` and `blockHash`", async () => {
    const socket = await openSocket(chain.wsUrl);
    const earlier = await sendSync(3, 0, emit(1));
    const shut = [
      { fromBlock: "0xffffff" },
      { fromBlock: "0x0", toBlock: earlier.blockNumber },
      { toBlock: "earliest" },
      { blockHash: earlier.blockHash },
    ];
    const queries = [...shut, { fromBlock: earlier.blockNumber, toBlock: "0xffffff" }];
    const streams = await Promise.all(queries.map((query) => socket.rpc("eth_subscribe", "logs", query)));
    const filters = await Promise.all(queries.map((query) => rpc("eth_newFilter", query)));
    const { logs } = await sendSync(3, 1, emit(1));
    const expected = [...shut.map(() => []), expect.arrayContaining(logs)];
    await until(() =>
      socket.events(streams.at(-1)).some((log) => log.transactionHash === logs[0].transactionHash),
    );
    expect(streams.map(socket.events)).toEqual(expected);
    expect(await Promise.all(filters.map((id) => rpc("eth_getFilterChanges", id)))).toEqual(expected);
    expect(await rpc("eth_getFilterLogs", filters[3])).toEqual(expect.arrayContaining(earlier.logs));
    for (const query of [{ fromBlock: "0x2", toBlock: "0x1" }, { toBlock: "finalized" }]) {
      await expect(socket.rpc("eth_subscribe", "logs", query)).rejects.toThrow("invalid block range params");
    }
    socket.socket.close();
  });
});

test("a receipt subscription gives each receipt once, however a block's logs are paged", async () => {
  const socket = await openSocket(chain.wsUrl);
  // A page holds about 1,200 of these logs, and a receipt may have about 2,400.
  const list = [{}, emit(1000), emit(1000), {}, emit(3000), {}];
  const wanted = keccak256(await signTransfer(4, 2, list[2]));
  const all = await socket.rpc("eth_subscribe", "transactionReceipts");
  const one = await socket.rpc("eth_subscribe", "transactionReceipts", {
    transactionHashes: [wanted, wanted],
  });
  const receipts = await sendTogether(4, list);
  const received = (id) => socket.events(id).flatMap((event) => event ?? []);
  await until(() => received(all).length >= 5);
  expect(received(all)).toEqual(receipts.toSpliced(4, 1));
  expect(received(one)).toEqual([receipts[2]]);
  expect(socket.messages.filter(({ params }) => params?.error).map(({ params }) => params)).toMatchObject([
    { subscription: all, error: { code: -32005, data: receipts[4].transactionHash } },
  ]);
  socket.socket.close();
});

describe("the console's methods", () => {
  const asAdmin = async (method, ...args) =>
    rpc(method, ...signed(ADMIN, (await rpc("rota_nodeInfo")).id, method, args));

  test("a block's raw transactions, roots, and storage between transactions", async () => {
    const storing = (key, value) => ({ to: STORE, gas: 100_000n, data: concat([word(key), word(value)]) });
    const list = [storing(1, 5), storing(2, 0x1234), storing(1, 6)];
    const [{ blockHash, blockNumber }] = await sendTogether(5, list);
    const raw = await signTransfer(5, 1, list[1]);
    expect(await rpc("eth_getRawTransactionByBlockHashAndIndex", blockHash, "0x1")).toBe(raw);
    expect(await rpc("eth_getRawTransactionByBlockNumberAndIndex", blockNumber, "0x1")).toBe(raw);
    expect(await rpc("eth_getRawTransactionByBlockNumberAndIndex", blockNumber, "0x3")).toBe("0x");

    const range = (index, start, count) => rpc("debug_storageRangeAt", blockHash, index, STORE, start, count);
    const [low, high] = [2, 1].map((key) => keccak256(word(key)));
    expect(await range(0, "0x", 9)).toEqual({ storage: {}, nextKey: null });
    expect(await range(2, "0x", 1)).toEqual({
      storage: { [low]: { key: null, value: word(0x1234) } },
      nextKey: high,
    });
    expect(await range(2, high, 9)).toEqual({
      storage: { [high]: { key: null, value: word(5) } },
      nextKey: null,
    });
    await expect(range(3, "0x", 1)).rejects.toThrow("transaction index 3 out of range");
    expect(new Set(await rpc("debug_intermediateRoots", blockHash)).size).toBe(3);
  });

  test("the node holds no accounts, so none has pending transactions or can resend", async () => {
    await rpc("eth_sendRawTransaction", await signTransfer(6, 0));
    expect(await rpc("eth_pendingTransactions")).toEqual([]);
    await expect(rpc("eth_resend", {}, "0x1", "0x1")).rejects.toThrow("holds no user keys");
  });

  test("admin_nodeInfo describes the chain, to an admin alone", async () => {
    await expect(rpc("admin_nodeInfo")).rejects.toMatchObject({ code: -32001 });
    const [info, own] = [await asAdmin("admin_nodeInfo"), await rpc("rota_nodeInfo")];
    expect(info).toMatchObject({
      id: own.id,
      url: own.url,
      name: await rpc("web3_clientVersion"),
      protocols: { eth: { network: 1337, genesis: own.genesis, config: genesis.config } },
    });
    expect(Number((await rpc("eth_getHeaderByHash", info.protocols.eth.head)).number)).toBeGreaterThan(0);
  });

  test("eth_mining follows the miner, and miner_setEtherbase sets the coinbase", async () => {
    await expect(rpc("miner_setEtherbase", EMITTER)).rejects.toMatchObject({ code: -32001 });
    expect([await rpc("eth_mining"), await rpc("eth_coinbase")]).toEqual([true, devSigners(1)[0].address]);
    await asAdmin("miner_setEtherbase", EMITTER);
    await asAdmin("miner_stop");
    expect([await rpc("eth_mining"), await rpc("eth_coinbase")]).toEqual([false, EMITTER]);
    expect(await rpc("eth_hashrate")).toBe("0x0");
  });
});
