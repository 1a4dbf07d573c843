import { expect, test } from "vitest";
import { METHODS } from "../../../src/api/methods/index.ts";
import { NodeService } from "../../../src/api/node/node-service.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { parseParams } from "../../../src/jsonrpc/params.ts";
import { toQuantity } from "../../../src/primitives/bytes.ts";
import { address, startNetwork } from "../../support/network.ts";

const LOGGER = `0x${"cc".repeat(20)}`;

/** Calls a node's methods with no Worker, so that the test decides when blocks come. */
function rpcOf(node) {
  const deployment = { limits: readSettings({}).limits, nodes: [] };
  const service = new NodeService({ node, deployment, position: 0, onCrash() {} });
  return async (method, ...sent) => {
    const params = parseParams(METHODS.find(({ name }) => name === method).params, sent);
    const [{ json, error }] = await service.run([{ method, params }], "caller", { workNs: 0, replyChars: 0 });
    if (error) throw new Error(error.message);
    return JSON.parse(json);
  };
}

test("a filter that ends at `finalized` reports a log once its block is final, and not before", async () => {
  const net = startNetwork({ genesis: { alloc: { [LOGGER]: { code: "0x5f5fa0" } } } });
  const node = net.node("A");
  const rpc = rpcOf(node);
  const tx = net.send("alice", { to: LOGGER, gasLimit: 30_000n });
  await net.run(1);
  expect((await net.receipt(tx)).header.number).toBeGreaterThan(node.chain.finalized);
  const filter = await rpc("eth_newFilter", { fromBlock: "earliest", toBlock: "finalized" });
  expect(await rpc("eth_getFilterChanges", filter)).toEqual([]);
  await net.run(4);
  expect(await rpc("eth_getFilterChanges", filter)).toMatchObject([{ transactionHash: tx.hash }]);
  expect(await rpc("eth_getFilterChanges", filter)).toEqual([]);
});

test("the genesis is served without the keys that a file of Besu's or geth's keeps in it", () => {
  const alloc = { a: { balance: "1", privateKey: "0x01" }, b: { balance: "2", secretKey: "0x02" } };
  const { handler } = METHODS.find(({ name }) => name === "rota_genesis");
  const served = handler([], { deployment: { genesisJson: { alloc } } });
  expect(JSON.parse(served.text)).toEqual({ alloc: { a: { balance: "1" }, b: { balance: "2" } } });
});

test("while the base fee rises, an estimate still takes a fee that meets the head's", async () => {
  const net = startNetwork({ genesis: { validators: "A", gasLimit: 30_000 } });
  const rpc = rpcOf(net.node("A"));
  net.send("alice", { to: address("carol") });
  await net.run(1);
  const { baseFeePerGas } = net.head("A");
  const offering = (fee) => ({ from: address("bob"), to: address("carol"), gasPrice: toQuantity(fee) });
  expect(await rpc("eth_estimateGas", offering(baseFeePerGas))).toBe("0x5208");
  for (const params of [[offering(baseFeePerGas), "pending"], [offering(baseFeePerGas - 1n)]]) {
    await expect(rpc("eth_estimateGas", ...params)).rejects.toThrow("less than block base fee");
  }
});
