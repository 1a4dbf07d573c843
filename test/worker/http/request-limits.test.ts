import { keccak256 } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startChain, type TestChain } from "../../support/chain.ts";
import { request } from "../../support/rpc.ts";
import { signTransfer } from "../../support/transfers.ts";

let chain: TestChain;

beforeAll(async () => {
  chain = await startChain({ replicas: 1, settings: { MAX_REPLY_BYTES: "1000000" } });
});
afterAll(() => chain?.stop());

/** Creation code, which a call runs as it is. */
const SPINS = { data: "0x5b5f56" };
const RETURNS_20_KB = { data: "0x614e205ff3" };

test("refused admin calls in a batch do not renew its limits", async () => {
  const spoiled = [request("eth_call", [RETURNS_20_KB]), request("miner_stop")];
  const transfer = await signTransfer(0, 0);
  const replies = await chain.post([
    ...Array(30).fill(spoiled).flat(),
    request("eth_sendRawTransaction", [transfer]),
  ]);
  expect(replies.at(-1).error.message).toContain("response too large");
  // It is not only the answer that is dropped: the node runs nothing past the limit.
  expect(await chain.rpc("eth_getTransactionByHash", keccak256(transfer))).toBeNull();
});

test("a validator that stands in for a replica gives calls only what it can spare", async () => {
  const [, validator] = chain.nodes;
  await expect(validator.rpc("eth_call", SPINS)).rejects.toThrow("more work than is left for this batch");
  expect(await validator.rpc("eth_getBalance", `0x${"00".repeat(20)}`)).toBe("0x0");
});
