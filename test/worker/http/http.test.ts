import { request as httpRequest } from "node:http";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { RATE_LIMIT } from "../../../src/cli/project/wrangler-config.ts";
import { startChain, type TestChain } from "../../support/chain.ts";
import { readMetrics } from "../../support/metrics.ts";
import { JSON_HEADERS, request } from "../../support/rpc.ts";
import { openSocket } from "../../support/socket.ts";
import { until } from "../../support/until.ts";

const ORIGIN = "https://wallet.app.example";
const CHAIN_ID = JSON.stringify(request("eth_chainId"));

let chain: TestChain;

beforeAll(async () => {
  chain = await startChain({
    settings: {
      CORS_ORIGINS: "https://*.app.example",
      ALLOWED_HOSTS: "rpc.example",
      RPC_MODULES: "eth,rota",
      RATE_LIMIT: "on",
      MAX_BODY_BYTES: "100000",
    },
  });
});
afterAll(() => chain?.stop());

/** Unlike fetch, it can set Host. The connection is to loopback whatever that says. */
function send(method: string, headers = {}, body?: string, path = "/") {
  return new Promise<{ status: number; headers; text: string }>((resolve, reject) => {
    const options = { method, agent: false, headers: { origin: ORIGIN, ...headers } };
    const outgoing = httpRequest(chain.url + path, options, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      const text = String(response.headers["content-encoding"] === "gzip" ? gunzipSync(bytes) : bytes);
      resolve({ status: response.statusCode, headers: response.headers, text });
    });
    outgoing.on("error", reject).end(body);
  });
}

const padded = (bytes: number) => CHAIN_ID.padEnd(bytes);
const chunked = { ...JSON_HEADERS, "transfer-encoding": "chunked" };

test.each([
  [200, "", "GET", {}],
  [200, '"0x539"', "POST", JSON_HEADERS, CHAIN_ID],
  [200, '"0x539"', "POST", { "content-type": "Application/JSON-RPC; charset=utf-8" }, CHAIN_ID],
  [200, '"0x539"', "POST", { "content-type": "application/jsonrequest" }, CHAIN_ID],
  [200, "parse error", "POST", JSON_HEADERS, ""],
  [200, '"0x539"', "POST", { ...JSON_HEADERS, host: "RPC.example:443" }, CHAIN_ID],
  [200, '"0x539"', "POST", JSON_HEADERS, padded(100_000)],
  [200, '"0x539"', "POST", chunked, padded(100_000)],
  [403, "invalid host", "POST", { ...JSON_HEADERS, host: "other.example" }, CHAIN_ID],
  [404, "not found", "GET", {}, undefined, "/elsewhere"],
  [405, "method not allowed", "PUT", JSON_HEADERS, CHAIN_ID],
  [405, "method not allowed", "DELETE", {}],
  [413, "limit 100000 bytes", "POST", JSON_HEADERS, padded(100_001)],
  [413, "limit 100000 bytes", "POST", chunked, padded(100_001)],
  [415, "invalid content type", "POST", { "content-type": "text/plain" }, CHAIN_ID],
  [415, "invalid content type", "POST", {}, CHAIN_ID],
])("%#: %i %s for %s, with CORS", async (status, text, ...sent) => {
  const response = await send(...sent);
  expect(response).toMatchObject({ status, text: text && expect.stringContaining(text) });
  expect(response.headers["access-control-allow-origin"]).toBe(ORIGIN);
});

test.each([
  ["gzip", "gzip"],
  ["deflate, GZIP;q=0.5, br", "gzip"],
  ["*", "gzip"],
  ["gzip;q=0, *", undefined],
  ["br", undefined],
  ["", undefined],
])("with Accept-Encoding %j, a large reply is in %s, and a small one plain", async (accepted, encoding) => {
  const headers = { ...JSON_HEADERS, "accept-encoding": accepted };
  const large = await send("POST", headers, JSON.stringify(Array(50).fill(request("eth_chainId"))));
  expect([large.headers["content-encoding"], large.headers.vary]).toEqual([
    encoding,
    "accept-encoding, origin",
  ]);
  expect(JSON.parse(large.text)[49].result).toBe("0x539");
  const page = await send("GET", headers, undefined, "/metrics");
  expect([page.headers["content-encoding"], page.text.slice(0, 6)]).toEqual([encoding, "# HELP"]);
  expect((await send("POST", headers, CHAIN_ID)).headers).not.toHaveProperty("content-encoding");
});

test("a notification gets an empty 200", async () => {
  expect(await send("POST", JSON_HEADERS, '{"jsonrpc":"2.0","method":"eth_blockNumber"}')).toMatchObject({
    status: 200,
    text: "",
  });
});

test("a preflight passes for a listed origin alone", async () => {
  const asked = {
    "access-control-request-method": "POST",
    "access-control-request-headers": "authorization",
  };
  expect((await send("OPTIONS", asked)).headers).toMatchObject({
    "access-control-allow-origin": ORIGIN,
    "access-control-allow-headers": "authorization",
  });
  expect((await send("OPTIONS")).headers).toMatchObject({
    "access-control-allow-headers": "content-type",
    vary: "Origin",
  });
  const { headers } = await send("OPTIONS", { ...asked, origin: "https://app.example.other.example" });
  expect(headers).not.toHaveProperty("access-control-allow-origin");
});

test("origins govern WebSocket upgrades, and the body limit their messages", async () => {
  await expect(openSocket(chain.wsUrl, { origin: "https://other.example" })).rejects.toThrow("403");
  const { socket, rpc, closed } = await openSocket(chain.wsUrl, { origin: ORIGIN });
  expect(await rpc("eth_chainId")).toBe("0x539");
  socket.send("é".repeat(50_001));
  expect(await closed).toEqual([1009, "message too large: limit 100000 bytes"]);
});

test("RPC_MODULES hides the other namespaces", async () => {
  expect(await chain.rpc("rpc_modules")).toEqual({ eth: "1.0", rota: "1.0", rpc: "1.0" });
  await expect(chain.rpc("txpool_status")).rejects.toMatchObject({ code: -32601 });
  expect(JSON.stringify(await chain.rpc("rpc.discover"))).not.toContain("txpool_status");
});

test("subscribing over HTTP fails as in geth", async () => {
  await expect(chain.rpc("eth_subscribe", "newHeads")).rejects.toThrow("notifications not supported");
});

test("once its last subscriber has gone, a hub makes no more calls", async () => {
  const { rpc, socket } = await openSocket(chain.wsUrl);
  await rpc("eth_unsubscribe", await rpc("eth_subscribe", "newHeads"));
  const read = async (name) => (await readMetrics(chain.url))[`rota_${name}{node="${chain.nodes[0].name}"}`];
  const [calls, head] = [await read("object_requests_total"), await read("head_block")];
  await until(async () => (await read("head_block")) >= head + 2);
  // One poll may have been on its way.
  expect((await read("object_requests_total")) - calls).toBeLessThanOrEqual(1);
  socket.close();
});

test("each call of a batch counts against its own client's rate limit", async () => {
  const batch = JSON.stringify(Array(1000).fill(request("eth_chainId")));
  const from = (address) => ({ ...JSON_HEADERS, "cf-connecting-ip": address });
  let batches = 0;
  // Each batch comes from another address of one IPv6 network.
  const refused = await until(async () => {
    const response = await send("POST", from(`2001:db8::${++batches}`), batch);
    return response.status !== 200 && response;
  });
  expect(batches).toBeGreaterThan(RATE_LIMIT.limit / 1000);
  expect(batches).toBeLessThan(50);
  expect(refused).toMatchObject({ status: 429, headers: { "retry-after": "10" } });
  expect(JSON.parse(refused.text)[999].error).toEqual({ code: -32005, message: "rate limit exceeded" });
  expect((await send("POST", from("2001:db8:0:1::1"), CHAIN_ID)).status).toBe(200);
});

test("a socket that stays over the rate limit is closed", async () => {
  const { socket, closed } = await openSocket(chain.wsUrl, { headers: { "cf-connecting-ip": "192.0.2.7" } });
  const batch = JSON.stringify(Array(100).fill(request("eth_chainId")));
  const flood = setInterval(() => socket.send(batch), 5);
  expect(await closed.finally(() => clearInterval(flood))).toEqual([1008, "rate limit exceeded"]);
});

test("one client cannot hold more than its share of a hub's sockets", async () => {
  const open = (address) => openSocket(chain.wsUrl, { headers: { "cf-connecting-ip": address } });
  const held = await Promise.all(Array.from({ length: 256 }, () => open("192.0.2.8")));
  await expect(open("192.0.2.8")).rejects.toThrow("429");
  held.push(await open("192.0.2.9"));
  for (const { socket } of held) socket.close();
});
