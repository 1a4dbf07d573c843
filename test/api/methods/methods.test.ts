import { verifyMerkleProof } from "@ethereumjs/mpt";
import { RLP } from "@ethereumjs/rlp";
import * as fc from "fast-check";
import { bytesToBigInt, getAddress, hexToBytes, keccak256, numberToHex } from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { METHODS } from "../../../src/api/methods/index.ts";
import { DEV_ACCOUNTS } from "../../../src/primitives/dev-chain.ts";
import { startChain, type TestChain } from "../../support/chain.ts";
import { chainWithEmitter, EMITTER, emit, word } from "../../support/emitter.ts";
import { readMetrics } from "../../support/metrics.ts";
import { JSON_HEADERS, request, resultOf } from "../../support/rpc.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

let chain: TestChain;
let rpc: TestChain["rpc"];

beforeAll(async () => {
  const { genesis, settings } = chainWithEmitter();
  // A lone node has no peers, so every object call that it counts is the gateway's.
  chain = await startChain({
    genesis,
    settings: { ...settings, MAX_FILTERS: "8", MAX_REPLY_BYTES: "6000000", MAX_LOG_RANGE: "3" },
  });
  rpc = chain.rpc;
});
afterAll(() => chain?.stop());

const sendSync = async (...transfer) => rpc("eth_sendRawTransactionSync", await signTransfer(...transfer));
const send = async (...transfer) => rpc("eth_sendRawTransaction", await signTransfer(...transfer));
const sendAll = (raws) => raws.map((raw, id) => request("eth_sendRawTransaction", [raw], id));

describe.concurrent("transactions and logs", () => {
  test("a sender sees its own transaction at once, even in the same batch", async () => {
    const raw = await signTransfer(0, 0);
    const replies = await chain.post([
      request("eth_sendRawTransaction", [raw]),
      request("eth_getTransactionByHash", [keccak256(raw)]),
      request("eth_getTransactionCount", [DEV_ACCOUNTS[0], "pending"]),
      request("eth_getRawTransactionByHash", { transactionHash: keccak256(raw) }),
    ]);
    expect(replies.map(resultOf)).toMatchObject([keccak256(raw), { from: DEV_ACCOUNTS[0] }, "0x1", raw]);
  });

  test("refusals carry geth's texts", async () => {
    await sendSync(1, 0);
    await send(1, 5);
    for (const [message, nonce, fields] of [
      ["nonce too low", 0],
      ["already known", 5],
      ["replacement transaction underpriced", 5, { value: 2n }],
      ["insufficient funds for gas * price + value", 1, { value: 10n ** 30n }],
      ["intrinsic gas too low", 1, { gas: 20_000n }],
      ["invalid", 1, { chainId: 1 }],
      ["oversized data", 1, { data: `0x${"00".repeat(128 * 1024)}` }],
    ]) {
      await expect(send(1, nonce, fields)).rejects.toMatchObject({
        code: -32000,
        message: expect.stringContaining(message),
      });
    }
    await expect(rpc("eth_sendRawTransaction", "0x03c0")).rejects.toThrow("carries no blobs");
    await expect(rpc("eth_sendTransaction", {})).rejects.toThrow("holds no user keys");
  });

  test("a gapped transaction times out with its hash, and shows as queued", async () => {
    const raw = await signTransfer(2, 3);
    await expect(rpc("eth_sendRawTransactionSync", raw, 50)).rejects.toMatchObject({
      code: 4,
      data: keccak256(raw),
    });
    const queued = { 3: { hash: keccak256(raw), blockHash: null } };
    expect(await rpc("txpool_contentFrom", DEV_ACCOUNTS[2])).toMatchObject({ pending: {}, queued });
    expect((await rpc("txpool_content")).queued[getAddress(DEV_ACCOUNTS[2])]).toMatchObject(queued);
    expect((await rpc("txpool_inspect")).queued[getAddress(DEV_ACCOUNTS[2])][3]).toBe(
      "0x000000000000000000000000000000000000dEaD: 1 wei + 21000 gas × 10000000000 wei",
    );
  });

  test("fee history weighs tips by gas", async () => {
    const tips = [1n, 2n, 3n, 4n].map((n) => n * 10n ** 8n);
    const raws = await Promise.all(
      tips.map((tip, nonce) => signTransfer(3, nonce, { maxPriorityFeePerGas: tip })),
    );
    await chain.post(sendAll(raws));
    const { blockNumber } = await until(() => rpc("eth_getTransactionReceipt", keccak256(raws[3])));
    const block = await rpc("eth_getBlockByNumber", blockNumber, true);
    const lowest = Math.min(...block.transactions.map((tx) => Number(tx.maxPriorityFeePerGas)));
    const history = await rpc("eth_feeHistory", 1, blockNumber, [0, 100]);
    expect(history).toMatchObject({
      oldestBlock: blockNumber,
      reward: [[numberToHex(lowest), numberToHex(tips[3])]],
    });
    const child = await until(() => rpc("eth_getBlockByNumber", numberToHex(Number(blockNumber) + 1)));
    expect(history.baseFeePerGas).toEqual([block.baseFeePerGas, child.baseFeePerGas]);
  });

  test("filters report each change once, and end when uninstalled", async () => {
    const blocks = await rpc("eth_newBlockFilter");
    const pending = await rpc("eth_newPendingTransactionFilter");
    const pendingInFull = await rpc("eth_newPendingTransactionFilter", true);
    const logs = await rpc("eth_newFilter", { address: EMITTER, topics: [[word(1), word(3)]] });
    const receipt = await sendSync(4, 0, emit(3));
    const hash = receipt.transactionHash;
    expect(await rpc("eth_getFilterChanges", logs)).toEqual([receipt.logs[0], receipt.logs[2]]);
    expect(await rpc("eth_getFilterChanges", logs)).toEqual([]);
    expect(await rpc("eth_getFilterChanges", blocks)).toContain(receipt.blockHash);
    expect(await rpc("eth_getFilterChanges", blocks)).not.toContain(receipt.blockHash);
    expect(await rpc("eth_getFilterChanges", pending)).toContain(hash);
    expect(await rpc("eth_getFilterChanges", pendingInFull)).toContainEqual(
      expect.objectContaining({ hash }),
    );
    const past = await rpc("eth_newFilter", { fromBlock: receipt.blockNumber, toBlock: receipt.blockNumber });
    expect(await rpc("eth_getFilterLogs", past)).toEqual(receipt.logs);
    for (const id of [blocks, pending, pendingInFull, logs, past])
      expect(await rpc("eth_uninstallFilter", id)).toBe(true);
    expect(await rpc("eth_uninstallFilter", logs)).toBe(false);
    await expect(rpc("eth_getFilterChanges", logs)).rejects.toMatchObject({
      code: -32000,
      message: "filter not found",
    });
  });

  test("a proof verifies against the block's state root, by EIP-1898", async () => {
    const { hash, stateRoot } = await rpc("eth_getBlockByNumber", "latest");
    const proof = await rpc("eth_getProof", DEV_ACCOUNTS[9], [], { blockHash: hash, requireCanonical: true });
    expect(keccak256(proof.accountProof[0])).toBe(stateRoot);
    const leaf = await verifyMerkleProof(
      hexToBytes(DEV_ACCOUNTS[9]),
      proof.accountProof.map((node) => hexToBytes(node)),
      { useKeyHashing: true },
    );
    expect(bytesToBigInt(RLP.decode(leaf)[1])).toBe(10n ** 22n);
    await expect(
      rpc("eth_getBalance", EMITTER, { blockHash: hash, blockNumber: "0x0" }),
    ).rejects.toMatchObject({ code: -32602 });
    await expect(rpc("eth_getBalance", EMITTER, "0xffffff")).rejects.toThrow("header not found");
  });
});

describe("bounds", () => {
  test("the heaviest log queries end, a filter pages through, and the node goes on", async () => {
    const filter = await rpc("eth_newFilter", { address: EMITTER });
    const hash = await send(5, 0, emit(12_000));
    const { blockNumber } = await until(async () => {
      const tx = await rpc("eth_getTransactionByHash", hash);
      return tx.blockNumber && tx;
    });
    const range = { fromBlock: blockNumber, toBlock: blockNumber };
    await expect(rpc("eth_getLogs", range)).rejects.toMatchObject({
      code: -32005,
      message: expect.stringContaining("10000 results"),
    });
    const topics = Array.from({ length: 1000 }, (_, i) => word(i + 1));
    expect(await rpc("eth_getLogs", { ...range, topics: [topics] })).toHaveLength(1000);
    await expect(rpc("eth_getLogs", { topics: [[...topics, word(0)]] })).rejects.toThrow("at most 1000");

    const big = await chain.post(Array(3).fill(request("eth_getTransactionReceipt", [hash])));
    expect(big.map(({ error }) => error?.code)).toEqual([undefined, -32003, -32003]);
    // The block's bloom is full, so each of these has to read all its logs to find none.
    const scans = await chain.post(
      Array(1000).fill(request("eth_getLogs", [{ ...range, topics: [word(0)] }])),
    );
    expect(scans[0].result).toEqual([]);
    expect(scans[999].error.message).toMatch(/request too heavy/);

    const pages = [];
    while (pages.at(-1)?.length !== 0) pages.push(await rpc("eth_getFilterChanges", filter));
    expect(pages.length).toBeGreaterThan(2);
    expect(pages.flat().map(({ logIndex }) => Number(logIndex))).toEqual([...Array(12_000).keys()]);
    expect((await sendSync(5, 1)).status).toBe("0x1");
    await expect(rpc("eth_getLogs", { fromBlock: "earliest" })).rejects.toThrow(
      "exceed maximum block range: 3",
    );
  });

  test("a client's filters are bounded", async () => {
    const replies = await chain.post(Array(9).fill(request("eth_newBlockFilter")), {
      "cf-connecting-ip": "192.0.2.1",
    });
    expect(replies.map(({ error }) => error?.code)).toEqual([...Array(8), -32005]);
  });

  async function objectCalls(work) {
    const read = async () =>
      (await readMetrics(chain.url))[`rota_object_requests_total{node="${chain.nodes[0].name}"}`];
    const before = await read();
    await work();
    return (await read()) - before;
  }

  test("a batch is one object call, and what is final needs none", async () => {
    const raws = await Promise.all([...Array(20).keys()].map((nonce) => signTransfer(6, nonce)));
    const batch = [
      request("eth_blockNumber"),
      ...sendAll(raws),
      request("eth_getBalance", [EMITTER]),
      request("eth_chainId"),
    ];
    expect(await objectCalls(async () => (await chain.post(batch)).map(resultOf))).toBe(1);
    const twice = (method, ...params) =>
      objectCalls(async () => [await rpc(method, ...params), await rpc(method, ...params)]);
    expect(await twice("eth_getCode", EMITTER, "0x0")).toBe(1);
    expect(await twice("eth_getCode", EMITTER, "finalized")).toBe(2);
    expect(await twice("eth_getBlockByNumber", "0xffffff", false)).toBe(2);
    expect(await twice("eth_getTransactionReceipt", word(7))).toBe(2);
    expect(
      await twice("eth_getLogs", { fromBlock: "latest", toBlock: "latest", address: DEV_ACCOUNTS[0] }),
    ).toBe(2);
  });
});

describe("fuzzing", () => {
  const digits = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom(..."0123456789abcdefABCDEF"), minLength, maxLength, size: "max" });
  const scalar = fc.oneof(
    fc.constantFrom(
      "latest",
      "pending",
      "earliest",
      "safe",
      "0x0",
      "0x1",
      "0x",
      "0X1",
      "0x01",
      "logs",
      EMITTER,
      word(0),
      "0xffffffffffffffff",
    ),
    fc.oneof(digits(40, 40), digits(64, 64), digits(0, 70)).map((text) => `0x${text}`),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const keys = [
    "fromBlock",
    "toBlock",
    "blockHash",
    "blockNumber",
    "address",
    "topics",
    "to",
    "data",
    "gas",
    "__proto__",
    EMITTER,
  ];
  const value = fc.oneof(
    { weight: 4, arbitrary: scalar },
    fc.array(scalar, { maxLength: 3 }),
    fc.dictionary(fc.constantFrom(...keys), fc.oneof(scalar, fc.array(scalar, { maxLength: 2 })), {
      maxKeys: 2,
    }),
  );

  async function expectClearAnswers(body: string | Uint8Array) {
    const response = await fetch(chain.url, { method: "POST", headers: JSON_HEADERS, body });
    const text = await response.text();
    expect(response.status).toBe(200);
    const replies = text ? [JSON.parse(text)].flat() : [];
    expect(
      replies.filter(({ error }) => error && (error.code === -32603 || error.message.length > 400)),
    ).toEqual([]);
    return replies;
  }

  test("any parameters, to every method, get a result or a clear error", async () => {
    for (const [seed, { name, params }] of METHODS.entries()) {
      const numRuns = params.length === 0 ? 1 : 150;
      const calls = await fc.sample(
        fc.array(value, { minLength: Math.min(1, params.length), maxLength: params.length }),
        { seed, numRuns },
      );
      const replies = await expectClearAnswers(
        JSON.stringify(calls.map((sent, id) => request(name, sent, id))),
      );
      expect(replies).toHaveLength(numRuns);
    }
  });

  test("damaged requests get clear errors", async () => {
    const valid = Buffer.from(
      JSON.stringify([
        request("eth_getBalance", [EMITTER, "latest"], 1.5),
        request("eth_getLogs", [{ topics: [null] }], "a"),
      ]),
    );
    const edits = fc.array(
      fc.tuple(
        fc.nat(valid.length - 1),
        fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\[]{},:0'))),
      ),
      { minLength: 1, maxLength: 3 },
    );
    for (const edit of await fc.sample(edits, { seed: 1, numRuns: 300 })) {
      const body = Uint8Array.from(valid);
      for (const [at, byte] of edit) body[at] = byte;
      await expectClearAnswers(body);
    }
    for (const body of [
      "[".repeat(4e6),
      `[${"{},".repeat(1e6)}1]`,
      `"${"\\\\".repeat(2e6)}`,
      JSON.stringify(request("x".repeat(4e6))),
    ]) {
      expect(await expectClearAnswers(body)).toMatchObject([{ error: expect.anything() }]);
    }
    expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
  });
});
