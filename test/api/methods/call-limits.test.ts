import { toHex } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import { assemble, op } from "../../execution/assembler.ts";
import { startChain, type TestChain } from "../../support/chain.ts";
import { request } from "../../support/rpc.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";
import { HEAVY_REQUESTS } from "./heavy-requests.ts";

// A tenth of the default work keeps this quick. `npm run bench:calls` runs the same requests at the default.
const WORK_MS = 300;
const OUT_OF_WORK = /takes more work/;

let chain: TestChain;

beforeAll(async () => {
  chain = await startChain({ settings: { MAX_CALL_WORK_MS: String(WORK_MS) } });
});

afterAll(() => chain?.stop());

for (const [name, { method, params, ends }] of Object.entries(HEAVY_REQUESTS)) {
  test(name, async () => {
    const { result, error } = await chain.post(request(method, params));
    if (!error) expect([result, ends]).toEqual([expect.anything(), undefined]);
    else if (!OUT_OF_WORK.test(error.message)) expect(error.message).toMatch(ends ?? OUT_OF_WORK);
    else expect(error.code).toBe(method === "eth_simulateV1" ? -38026 : -32005);
  });
}

test("the size limit stops a trace, and names itself", async () => {
  const { method, params } = HEAVY_REQUESTS["opcode trace: growing storage"];
  const { error } = await chain.post(request(method, params));
  expect(error).toEqual({
    code: -32005,
    message: "result too large: it is over this node's limit of 10485760 bytes",
  });
});

test("a trace's timeout lowers the work allowed", async () => {
  const [call, block, options] = HEAVY_REQUESTS["opcode trace: one step kept"].params;
  await expect(
    chain.rpc("debug_traceCall", call, block, { ...options, timeout: "0.01s5ms" }),
  ).rejects.toThrow("execution aborted: it takes more work than is allowed (15 ms)");
});

test("an estimate that runs out of work while narrowing gives a limit that is known to be enough", async () => {
  // It needs 10.7M gas, and only a few runs fit in the work allowed.
  const busy = assemble(op("POP", op("EXP", op("NOT", 2), op("NOT", 0))));
  const code = assemble(4000, "JUMPDEST", busy, 1, "SWAP1", "SUB", "DUP1", 3, "JUMPI");
  const check = op("JUMPI", code.length + 10, op("GT", "GAS", 4_000_000));
  const call = { data: toHex(assemble(code, check, "INVALID", "JUMPDEST")) };
  const gas = await chain.rpc("eth_estimateGas", call);
  expect(Number(gas)).toBeGreaterThan(11_000_000);
  expect(await chain.rpc("eth_call", { ...call, gas })).toBe("0x");
});

test("afterwards the chain still takes a transfer, and nothing has crashed", async () => {
  const hash = await chain.rpc("eth_sendRawTransaction", await signTransfer(0, 0));
  expect((await until(() => chain.rpc("eth_getTransactionReceipt", hash))).status).toBe("0x1");
  expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
});
