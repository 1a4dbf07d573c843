import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { temporaryFolder } from "../support/chain.ts";
import { spawnRota } from "../support/cli.ts";
import { JSON_HEADERS } from "../support/rpc.ts";
import { hasSpec, readVectors, resultChecker, SPEC_PATH, TESTS_PATH } from "./spec.ts";

/** Vectors that Rota answers otherwise on purpose, each with the reason and the error that it gives. */
const EXCEPTIONS = {
  "eth_sendRawTransaction/send-blob-tx": {
    reason: "the chain has no layer that keeps blobs available, so it takes none",
    message: /this chain carries no blobs/,
  },
};

/** For these, the schema alone would let a wrong answer through, and Rota's is geth's to the digit. */
const EXACT_THOUGH_SPEC_ONLY = /^(debug_trace|eth_estimateGas|eth_createAccessList)/;

/** Its logs alone are twice what a trace may hold. */
const BLOCK_OF_HUGE_LOGS = 2;

if (!hasSpec) console.warn(`Skipped the execution-apis vectors: there is no ${SPEC_PATH}`);

describe.skipIf(!hasSpec)("the execution-apis vectors, served by rota start --import", () => {
  const vectors = hasSpec ? readVectors() : [];
  let dataPath: string;
  let rota: Awaited<ReturnType<typeof spawnRota>>;
  let problemsOf: ReturnType<typeof resultChecker>;

  beforeAll(async () => {
    dataPath = temporaryFolder();
    const files = ["--genesis", join(TESTS_PATH, "genesis.json"), "--import", join(TESTS_PATH, "chain.rlp")];
    rota = await spawnRota([...files, "--data", dataPath]);
    problemsOf = resultChecker();
  });

  afterAll(async () => {
    await rota?.stop();
    rmSync(dataPath, { recursive: true, force: true });
  });

  const send = async (body: string) =>
    (await fetch(rota.url, { method: "POST", headers: JSON_HEADERS, body })).json();

  test("every exception names a vector", () => {
    expect(vectors.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(EXCEPTIONS)));
  });

  test("under every fork of the chain, call traces agree with the receipts", async () => {
    const options = { tracer: "callTracer", tracerConfig: { withLog: true } };
    const logCount = ({ logs = [], calls = [] }) =>
      calls.reduce((sum, call) => sum + logCount(call), logs.length);
    for (let number = Number(await rota.rpc("eth_blockNumber")); number > 0; number--) {
      if (number === BLOCK_OF_HUGE_LOGS) continue;
      const block = `0x${number.toString(16)}`;
      const traces = await rota.rpc("debug_traceBlockByNumber", block, options);
      const receipts = await rota.rpc("eth_getBlockReceipts", block);
      expect(traces.map(({ txHash, result }) => [txHash, result.gasUsed, logCount(result)])).toEqual(
        receipts.map(({ transactionHash, gasUsed, logs }) => [transactionHash, gasUsed, logs.length]),
      );
    }
  });

  test("before Byzantium, a block's intermediate roots are those in its receipts", async () => {
    const receipts = await rota.rpc("eth_getBlockReceipts", "0x1");
    expect(receipts.length).toBeGreaterThan(1);
    expect(await rota.rpc("debug_intermediateRoots", receipts[0].blockHash)).toEqual(
      receipts.map(({ root }) => root),
    );
  });

  for (const { name, isSpecOnly, exchanges } of vectors) {
    const exception = EXCEPTIONS[name];
    test(exception ? `${name} is refused: ${exception.reason}` : name, async () => {
      expect(exchanges).not.toHaveLength(0);
      for (const { body, expected } of exchanges) {
        const reply = await send(body);
        if (exception) expect(reply.error.message).toMatch(exception.message);
        else if (expected.error)
          expect(reply).toMatchObject({
            id: expected.id,
            error: { ...expected.error, message: expect.any(String) },
          });
        else if (!isSpecOnly) expect(reply).toEqual(expected);
        else {
          expect(reply.error).toBeUndefined();
          expect(problemsOf(JSON.parse(body).method, reply.result)).toEqual([]);
          if (EXACT_THOUGH_SPEC_ONLY.test(name)) expect(reply).toEqual(expected);
        }
      }
    });
  }
});
