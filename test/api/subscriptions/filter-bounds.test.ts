import { expect, test } from "vitest";
import { METHODS } from "../../../src/api/methods/index.ts";
import { NodeService } from "../../../src/api/node/node-service.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { parseParams } from "../../../src/jsonrpc/params.ts";
import { startNetwork } from "../../support/network.ts";

const LOGGER = `0x${"cc".repeat(20)}`;

test("a filter that ends at `finalized` reports a log once its block is final, and not before", async () => {
  const net = startNetwork({ genesis: { alloc: { [LOGGER]: { code: "0x5f5fa0" } } } });
  const node = net.node("A");
  const deployment = { limits: readSettings({}).limits, nodes: [] };
  const service = new NodeService({ node, deployment, position: 0, onCrash() {} });
  const rpc = async (method, ...sent) => {
    const params = parseParams(METHODS.find(({ name }) => name === method).params, sent);
    const [{ json }] = await service.run([{ method, params }], "caller", { workNs: 0, replyChars: 0 });
    return JSON.parse(json);
  };
  const tx = net.send("alice", { to: LOGGER, gasLimit: 30_000n });
  await net.run(1);
  expect((await net.receipt(tx)).header.number).toBeGreaterThan(node.chain.finalized);
  const filter = await rpc("eth_newFilter", { fromBlock: "earliest", toBlock: "finalized" });
  expect(await rpc("eth_getFilterChanges", filter)).toEqual([]);
  await net.run(4);
  expect(await rpc("eth_getFilterChanges", filter)).toMatchObject([{ transactionHash: tx.hash }]);
  expect(await rpc("eth_getFilterChanges", filter)).toEqual([]);
});
