// Nothing here opens a connection: `fetch` is a mock throughout.

import { readFileSync } from "node:fs";
import { encodeFunctionData } from "viem";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { Sqlite } from "../../../sim/sqlite.ts";
import { describeRecipient } from "../../../src/jsonrpc/recipient.ts";
import { Directory, signHeartbeat } from "../../../src/peering/directory/directory.ts";
import { Discovery } from "../../../src/peering/directory/discovery.ts";
import { electorateOf } from "../../../src/peering/directory/electorate.ts";
import { PeerBook } from "../../../src/peering/directory/peer-book.ts";
import { callRemote } from "../../../src/peering/outbound/channel.ts";
import { fromHex } from "../../../src/primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../../../src/primitives/dpos-abi.ts";
import { isSameGateway, mayDial, parseGatewayUrl } from "../../../src/primitives/gateway-url.ts";
import { Database } from "../../../src/storage/database.ts";
import { migrate } from "../../../src/storage/migrate.ts";
import { platform } from "../../../src/worker/platform.ts";
import { address, startNetwork } from "../../support/network.ts";
import { signerOf } from "../../support/signing.ts";

const TABLES = readFileSync(
  new URL("../../../migrations/gatekeeper/0001_gatekeeper.sql", import.meta.url),
  "utf8",
);
const GENESIS = `0x${"11".repeat(32)}`;
const [own, a, b, outsider] = ["own", "a", "b", "outsider"].map(signerOf);
const urlOf = (name) => `https://${name}.example.com/`;
const idOf = (name) => signerOf(`deployment ${name}`);

let servers;
let calls;

beforeEach(() => {
  servers = {};
  calls = [];
  vi.spyOn(console, "warn").mockImplementation(() => {});
  vi.stubGlobal("fetch", async (url, init) => {
    const { method, params } = JSON.parse(init.body);
    calls.push({ url, method, params, init });
    const answer = await servers[url](method, init);
    return answer instanceof Response ? answer : Response.json({ result: answer });
  });
});

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

function heartbeat(signer, name, changes = {}, genesis = GENESIS) {
  const claims = {
    id: idOf(name).address,
    url: urlOf(name),
    head: 1,
    peers: 0,
    time: Math.floor(Date.now() / 1000),
  };
  return signHeartbeat(signer, genesis, { ...claims, ...changes });
}

function serve(name, directory = [], info = {}) {
  const nodeInfo = {
    ...describeRecipient(idOf(name), urlOf(name)),
    genesis: GENESIS,
    peerProtocols: [1],
    ...info,
  };
  servers[urlOf(name)] = (method) => (method === "rota_nodeInfo" ? nodeInfo : directory);
}

function electorate(serving, candidates = serving) {
  const setOf = (signers) => new Set(signers.map((signer) => signer.address));
  return {
    genesis: GENESIS,
    head: 1,
    serving: setOf(serving),
    favourites: new Set(),
    candidates: setOf(candidates),
  };
}

function openDeployment(configured = [], db = new Database(new Sqlite())) {
  migrate(db, [TABLES]);
  const directory = new Directory(db);
  const book = new PeerBook({ db, ownId: idOf("own").address, configured, allowPrivate: false });
  const parts = {
    deploymentKey: idOf("own"),
    validators: [own],
    publicUrl: urlOf("own"),
    epochSeconds: 86_400,
  };
  const discovery = new Discovery({ ...parts, platform, directory, book, onLinks() {} });
  return { db, directory, book, discovery, linked: () => book.links().map(({ url }) => url) };
}

describe("a URL from the directory", () => {
  const verdicts = (text) =>
    [false, true].map((allowPrivate) => mayDial(parseGatewayUrl(text) ?? text, allowPrivate));

  test.each(["https://rota.example.com", "HTTPS://Rota.Team.workers.dev:8443/rpc"])(
    "%s is always dialled",
    (url) => expect(verdicts(url)).toEqual([true, true]),
  );

  test.each([
    "http://rota.example.com",
    "https://localhost",
    "https://LOCALHOST.:8545",
    "https://node.localhost",
    "https://printer.local",
    "https://intranet",
    "https://127.0.0.1",
    "https://2130706433",
    "https://0x7f.1",
    "https://[::1]",
    "https://10.0.0.1",
    "https://172.31.0.1",
    "https://192.168.1.1",
  ])("%s is dialled only in a local run", (url) => expect(verdicts(url)).toEqual([false, true]));

  test.each([
    "https://169.254.0.1",
    "https://[fe80::1]",
    "https://[::ffff:169.254.0.1]",
    "https://0.0.0.0",
    "https://203.0.113.5",
    "https://service.internal",
    "https://user:secret@rota.example.com",
    "file:///chain",
    "wss://rota.example.com",
    `https://rota.example.com/${"x".repeat(256)}`,
  ])("%s is never dialled", (url) => expect(verdicts(url)).toEqual([false, false]));
});

test.each([
  ["https://a.example.com/", "wss://A.example.com", true],
  ["http://127.0.0.1:8545/", "http://localhost:8545", true],
  ["http://127.0.0.1:8545/", "http://127.0.0.1:8546/", false],
  ["https://a.example.com/", "http://a.example.com/", false],
  ["https://a.example.com/one", "https://a.example.com/two", false],
  ["", "", false],
])("%s and %s are one gateway: %s", (first, second, same) => expect(isSameGateway(first, second)).toBe(same));

test("the directory holds one heartbeat for each of the electorate, the latest that it signed", () => {
  const { directory } = openDeployment();
  const time = Math.floor(Date.now() / 1000);
  const merge = (...heartbeats) => directory.merge(heartbeats, electorate([a], [b]), Date.now());
  merge(heartbeat(a, "a"), heartbeat(b, "b", { time: time - 400 }), heartbeat(outsider, "outsider"));
  merge(heartbeat(a, "older", { time: time - 1 }), heartbeat(a, "future", { time: time + 3600 }));
  expect(() => merge({ ...heartbeat(a, "a", { time: time + 9 }), url: urlOf("altered") })).toThrow(
    "another's signature",
  );
  expect(() => merge(heartbeat(a, "other-chain", { time: time + 9 }, `0x${"22".repeat(32)}`))).toThrow(
    "another's signature",
  );
  expect(directory.all().map(({ url }) => url)).toEqual([urlOf("a"), urlOf("b")]);
  expect(directory.live(Date.now()).map(({ url }) => url)).toEqual([urlOf("a")]);
  directory.dropOutsiders(electorate([a]));
  expect(directory.all()).toHaveLength(1);
});

test("one configured peer leads to the validators, and to nobody else", async () => {
  const [plain, inside, idle] = ["plain", "inside", "idle"].map(signerOf);
  const listed = [
    heartbeat(b, "b"),
    heartbeat(outsider, "outsider"),
    heartbeat(idle, "idle"),
    heartbeat(plain, "plain", { url: "http://plain.example.com/" }),
    heartbeat(inside, "inside", { url: "https://10.0.0.1/" }),
  ];
  serve("a", listed);
  serve("b");
  serve("own");
  const { discovery, linked, db } = openDeployment([urlOf("a"), urlOf("own")]);
  for (const _ of [1, 2]) await discovery.round(electorate([own, a, b, plain, inside], [idle]));
  expect(new Set(calls.map(({ url }) => url))).toEqual(new Set(["a", "b", "own"].map(urlOf)));
  expect(linked()).toEqual([urlOf("a"), urlOf("b")]);
  expect(calls.findLast(({ method }) => method === "pool_update").params[4]).toMatchObject([
    { address: own.address, url: urlOf("own") },
  ]);

  const restarted = openDeployment([urlOf("a")], db);
  expect(restarted.linked()).toEqual([urlOf("a"), urlOf("b")]);
  for (const name of ["a", "b"]) restarted.book.choose(urlOf(name), false);
  const again = openDeployment([urlOf("a")], db);
  await again.discovery.round(electorate([own, a, b]));
  expect(again.linked()).toEqual([]);
});

test("a server that shows another deployment's id gets no signature of ours, and does not displace it", async () => {
  const borrowed = describeRecipient(idOf("a"), urlOf("a"));
  serve("a", [heartbeat(b, "listed")]);
  serve("configured", [], { ...borrowed, url: urlOf("configured") });
  serve("listed", [], borrowed);
  const { discovery, book } = openDeployment([urlOf("a"), urlOf("configured")]);
  for (const _ of [1, 2]) await discovery.round(electorate([own, a, b]));
  expect(book.links()).toMatchObject([
    { url: urlOf("a"), verified: true },
    { url: urlOf("configured"), verified: false },
  ]);
  const signerAt = (name) =>
    calls.find(({ url, method }) => url === urlOf(name) && method === "pool_update")?.params[1];
  expect(signerAt("a")).toBe(own.address);
  expect([own.address, idOf("own").address, undefined]).not.toContain(signerAt("configured"));
  expect(signerAt("listed")).toBeUndefined();
});

test.each([
  [{ genesis: `0x${"22".repeat(32)}` }, "it has genesis"],
  [{ peerProtocols: [2] }, "does not speak peer protocol 1"],
  [{ id: 7 }, "does not answer rota_nodeInfo"],
])("a handshake with %j fails, and is not tried again at once", async (info, cause) => {
  serve("a", [], info);
  const { discovery, book, linked } = openDeployment([urlOf("a")]);
  for (const _ of [1, 2]) await discovery.round(electorate([a]));
  expect([linked(), calls.length]).toEqual([[], 1]);
  expect(book.contacts()[0].error).toContain(cause);
});

test("a remote call follows no redirect, reads a bounded reply, and is aborted on time", async () => {
  const call = (server, timeoutMs = 30_000) => {
    servers[urlOf("a")] = server;
    return callRemote(platform.transport, urlOf("a"), "any", [], { timeoutMs, maxReplyBytes: 4096 });
  };
  await expect(call(() => Response.redirect(urlOf("b"), 307))).rejects.toThrow("HTTP status 307");
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(1000)) });
  await expect(call(() => new Response(endless, { headers: { "content-length": "10" } }))).rejects.toThrow(
    "over 4096 bytes",
  );
  const silent = (_, { signal }) =>
    new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  await expect(call(silent, 20)).rejects.toThrow("no reply in 20 ms");
  expect(calls.map(({ init }) => [init.redirect, init.signal.aborted])).toEqual(
    Array(3).fill(["manual", true]),
  );
});

test("a validator that logs out stays among those called until its handover is final", async () => {
  const net = startNetwork({ genesis: { dpos: { epochInterval: 12, maxValidators: 4 } } });
  const data = fromHex(encodeFunctionData({ abi: dposAbi, functionName: "logoutCandidate" }));
  await net.run(2);
  net.send("D", { to: DPOS_ADDRESS, data, gasLimit: 200_000n });
  const phases = new Set();
  for (let second = 0; second < 20; second++) {
    await net.run(1);
    const { serving, candidates } = electorateOf(net.node("A"));
    const { handover } = net.node("A").participant.voting.finality.committee;
    if (!candidates.has(address("D")))
      phases.add(`${handover ? "handover" : "settled"} ${serving.has(address("D"))}`);
  }
  expect([...phases]).toEqual(["settled true", "handover true", "settled false"]);
});
