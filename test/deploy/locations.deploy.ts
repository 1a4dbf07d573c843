import { fileURLToPath } from "node:url";
import { keccak256 } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import { devAccount, startChain, type TestChain } from "../support/chain.ts";
import { readMetrics } from "../support/metrics.ts";
import { JSON_HEADERS, request, resultOf } from "../support/rpc.ts";
import { signTransfer } from "../support/transfers.ts";
import { until } from "../support/until.ts";

const SYDNEY = { latitude: "-33.87", longitude: "151.21" };
const CHICAGO = { latitude: "41.88", longitude: "-87.63" };
const ROME = { latitude: "41.90", longitude: "12.50" };
const UNKNOWN = { latitude: null, longitude: null };
let chain: TestChain;

beforeAll(async () => {
  chain = await startChain({
    replicas: 1,
    entry: fileURLToPath(new URL("hint-logging-worker.ts", import.meta.url)),
    settings: { LOCATION: "weur", REPLICA_LOCATIONS: "oc, enam" },
  });
}, 90_000);
afterAll(() => chain?.stop());

async function callFrom(cf, method, params = [], headers = {}) {
  const body = JSON.stringify(request(method, params));
  const init = { method: "POST", cf, body, headers: { ...JSON_HEADERS, ...headers } };
  return resultOf(await (await chain.miniflare.dispatchFetch(chain.url, init)).json());
}

/** A filter's id begins with the place of the node that made it. */
const nodeOfFilter = (id: string) => chain.nodes[Number(id.slice(0, 4)) - 0x10].name;

test.each([
  ["replica-oc-0", SYDNEY, {}],
  ["replica-enam-0", CHICAGO, {}],
  ["replica-0", ROME, {}],
  ["replica-0", UNKNOWN, {}],
  ["replica-0", SYDNEY, { "cf-connecting-ip": "2a06:98c0:3600::103" }],
])("%s serves a client at %j %j", async (name, cf, headers) => {
  expect(nodeOfFilter(await callFrom(cf, "eth_newBlockFilter", [], headers))).toBe(name);
});

test("a far client sees its transaction at once, and then its receipt and the new state", async () => {
  const { address } = devAccount(0);
  const raw = await signTransfer(0, 0);
  await callFrom(SYDNEY, "eth_sendRawTransaction", [raw]);
  expect(await callFrom(SYDNEY, "eth_getTransactionCount", [address, "pending"])).toBe("0x1");
  await until(() => callFrom(SYDNEY, "eth_getTransactionReceipt", [keccak256(raw)]));
  expect(await callFrom(SYDNEY, "eth_getTransactionCount", [address, "latest"])).toBe("0x1");
  expect((await readMetrics(chain.url))['rota_node_up{node="replica-oc-0"}']).toBe(1);
});

test("its socket is held and served beside the same replica, and every stub names its location", async () => {
  const { webSocket } = await chain.miniflare.dispatchFetch(chain.url, {
    cf: SYDNEY,
    headers: { upgrade: "websocket" },
  });
  const messages = [];
  webSocket.addEventListener("message", ({ data }) => messages.push(JSON.parse(data)));
  webSocket.accept();
  webSocket.send(JSON.stringify(request("eth_newBlockFilter")));
  expect(nodeOfFilter((await until(() => messages[0])).result)).toBe("replica-oc-0");
  webSocket.send(JSON.stringify(request("eth_subscribe", ["newHeads"])));
  await until(() => messages.find(({ method }) => method === "eth_subscription"));
  webSocket.close();

  const stubs = chain.logs.filter(({ event }) => event === "stub");
  expect(stubs.map(({ name, hint }) => `${name.replace(/\/\d$/, "/hub")} ${hint}`).sort()).toEqual([
    `${chain.nodes.at(-1).name} weur`,
    "gatekeeper weur",
    "registry weur",
    "replica-0 weur",
    "replica-enam-0 enam",
    "replica-oc-0 oc",
    "replica-oc-0/hub oc",
  ]);
});
