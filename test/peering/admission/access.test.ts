import { once } from "node:events";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import WebSocket from "ws";
import { METHODS } from "../../../src/api/methods/index.ts";
import { serveIpc } from "../../../src/cli/local/ipc.ts";
import { WORKER_NAME } from "../../../src/cli/local/local-chain.ts";
import { toBase64 } from "../../../src/jsonrpc/base64.ts";
import { createBearerToken } from "../../../src/jsonrpc/bearer.ts";
import { encodeRequest } from "../../../src/node/peers/protocol.ts";
import { signHeartbeat } from "../../../src/peering/directory/directory.ts";
import { toHex } from "../../../src/primitives/bytes.ts";
import { devSigners } from "../../../src/primitives/dev-chain.ts";
import { startChain, temporaryFolder } from "../../support/chain.ts";
import { runCast, runRota } from "../../support/cli.ts";
import { request } from "../../support/rpc.ts";
import { freshNonce, keyNamed, signed, signerOf } from "../../support/signing.ts";
import { until } from "../../support/until.ts";

const folder = temporaryFolder();
const ipcPath = join(folder, "rota.ipc");
const [admin, stranger] = [signerOf("admin"), signerOf("stranger")];
const [validator] = devSigners(1);
const secret = keyNamed("jwt");
const settings = { ADMINS: admin.address, JWT_SECRET: toHex(secret) };
const COINBASE = `0x${"c0".repeat(20)}`;
const GUARDED = METHODS.filter(({ access }) => access !== "public");
const UNAUTHORIZED = -32001;

let [chain, other, info, ipc] = [];
/** URLs of this test's own second deployment. It is on another chain, so they never become links. */
let [keptPeer, newPeer] = [];

const startMain = () => startChain({ dataPath: join(folder, "data"), settings });
const token = (key = secret, ageMs = 0) => `Bearer ${createBearerToken(key, Date.now() - ageMs)}`;
const asAdmin = async (method, ...params) =>
  (await chain.post(request(method, params), { authorization: token() })).result;
const refusalOf = async (method, params, at = chain) => (await at.post(request(method, params))).error;

beforeAll(async () => {
  [chain, other] = await Promise.all([
    startMain(),
    startChain({ validators: 2, settings: { ADMINS: admin.address } }),
  ]);
  info = await chain.rpc("rota_nodeInfo");
  ipc = await serveIpc(ipcPath, chain.url);
  [keptPeer, newPeer] = [`${other.url}/?kept`, `${other.url}/?new`];
  await asAdmin("admin_addPeer", keptPeer);
});

afterAll(async () => {
  ipc?.close();
  await Promise.all([chain?.stop(), other?.stop()]);
  rmSync(folder, { recursive: true, force: true });
});

/** Good arguments for each guarded method, so that a call which slipped through would show. */
function argsOf(method) {
  const claims = {
    id: info.id,
    url: `${chain.url}/`,
    head: 424_242,
    peers: 0,
    time: Math.floor(Date.now() / 1000) + 30,
  };
  return {
    miner_start: [],
    miner_stop: [],
    miner_status: [],
    miner_setCoinbase: [COINBASE],
    miner_setEtherbase: [COINBASE],
    admin_nodeInfo: [],
    admin_peers: [],
    admin_addPeer: [newPeer],
    admin_removePeer: [keptPeer],
    peer_exchange: [toBase64(encodeRequest(info.genesis, { kind: "blocks", locator: [] }))],
    pool_update: [[signHeartbeat(validator, info.genesis, claims)]],
  }[method];
}

async function guardedState() {
  const directory = await chain.rpc("pool_update", ...signed(validator, info.id, "pool_update", [[]]));
  return {
    miners: await asAdmin("miner_status"),
    peers: (await asAdmin("admin_peers")).map(({ url }) => url),
    heard: directory.some(({ head }) => head === 424_242),
  };
}

/** Each sends one message and gives its answer. A probe after it shows that a notification has been dealt with. */
const TRANSPORTS = {
  async http(text, authorization) {
    const headers = { "content-type": "application/json", ...(authorization && { authorization }) };
    return (await fetch(chain.url, { method: "POST", headers, body: text })).text();
  },
  async ws(text, authorization) {
    const socket = new WebSocket(chain.wsUrl, { headers: authorization && { authorization } });
    await once(socket, "open");
    socket.send(text);
    const [reply] = await once(socket, "message");
    socket.close();
    return String(reply);
  },
  async ipc(text) {
    const socket = connect(ipcPath);
    socket.write(text);
    const [reply] = await once(createInterface(socket), "line");
    socket.destroy();
    return reply;
  },
  async binding(text, authorization) {
    return (await chain.miniflare.getBindings(WORKER_NAME)).RPC.request(text, { authorization });
  },
};

/** Ways to call a guarded method without its credential. */
function wrongCalls({ name, access }) {
  const args = argsOf(name);
  const signer = access === "admin" ? admin : validator;
  const good = signed(signer, info.id, name, args);
  const otherMethod = GUARDED.find((method) => method.name !== name).name;
  return [
    args,
    { signature: good[0], identity: good[1], nonce: good[2] },
    signed(stranger, info.id, name, args).with(1, signer.address),
    good.with(2, freshNonce()),
    [...good, COINBASE],
    signed(signer, info.id, otherMethod, args),
    signed(signer, stranger.address, name, args),
    signed(signer, info.id, name, args, { nonce: freshNonce(-16 * 60_000) }),
    signed(signer, info.id, name, args, { nonce: freshNonce(16 * 60_000) }),
    ...(args.length > 0 ? [good.with(4, `${JSON.stringify(args[0])}`)] : []),
    ...(access === "admin" ? [signed(validator, info.id, name, args)] : []),
  ];
}

test("the guarded methods are those of miner, admin, peer and pool", () => {
  const expected = METHODS.filter(({ name }) => /^(miner_|admin_|peer_|pool_)/.test(name));
  expect(GUARDED).toEqual(expected);
  for (const { name } of GUARDED) expect(argsOf(name), name).toBeDefined();
});

describe.each(Object.keys(TRANSPORTS))("over %s", (transport) => {
  const send = async (message, authorization) =>
    JSON.parse(await TRANSPORTS[transport](JSON.stringify(message), authorization));

  test("every declared method is there, and exactly the guarded ones ask for a credential", async () => {
    const replies = await send(METHODS.map(({ name }) => request(name, [], name)));
    expect(replies.map(({ id }) => id)).toEqual(METHODS.map(({ name }) => name));
    expect(
      replies.filter(({ error }) => error?.code === -32601 && !/subscri|notif/.test(error.message)),
    ).toEqual([]);
    expect(replies.filter(({ error }) => error?.code === UNAUTHORIZED).map(({ id }) => id)).toEqual(
      GUARDED.map(({ name }) => name),
    );
  });

  test("no guarded method acts without its credential: alone, in a batch or as a notification", async () => {
    const before = await guardedState();
    expect(before).toMatchObject({
      miners: [{ minting: true, coinbase: validator.address }],
      peers: [keptPeer],
      heard: false,
    });
    for (const method of GUARDED) {
      const calls = wrongCalls(method).map((params, id) => request(method.name, params, id));
      const notifications = calls.map(({ id: _, ...rest }) => rest);
      const [last, ...replies] = (await send([...notifications, ...calls, request("eth_chainId")])).reverse();
      expect(last.result).toBe("0x539");
      replies.push(await send(calls[0]));
      for (const bad of [token(keyNamed("another")), token(secret, 61_000), "Bearer x"])
        replies.push(await send(calls[0], bad));
      // A token is an admin's credential, and no signature.
      if (method.access === "signed") replies.push(await send(calls[0], token()));
      expect(
        replies.map(({ error }) => error?.code),
        method.name,
      ).toEqual(replies.map(() => UNAUTHORIZED));
      expect(await guardedState(), method.name).toEqual(before);
    }
  });

  test("with its credential a call runs, once", async () => {
    for (const form of ["address", "nodeId"]) {
      for (const [signer, name, args] of [
        [admin, "miner_status", []],
        [stranger, "peer_exchange", argsOf("peer_exchange")],
        [stranger, "pool_update", [[]]],
      ]) {
        const call = request(name, signed(signer, info.id, name, args, { form }));
        const [first, second] = await send([call, call]);
        expect(first).toHaveProperty("result");
        expect(second.error).toEqual({
          code: UNAUTHORIZED,
          message: "unauthorized: the nonce has been used",
        });
      }
    }
    if (transport !== "ipc") expect((await send(request("miner_status"), token())).result).toHaveLength(1);
  });
});

test("a nonce is accepted once: in any unit, under any method or form, however many race", async () => {
  for (const nonce of [
    Math.floor(Date.now() / 1000),
    Date.now() - 14 * 60_000,
    freshNonce(),
    freshNonce(14 * 60_000),
  ]) {
    for (const [signer, name, args] of [
      [admin, "miner_status", []],
      [validator, "pool_update", [[]]],
    ]) {
      const call = request(name, signed(signer, info.id, name, args, { nonce }));
      const replies = await Promise.all(Array.from({ length: 6 }, () => chain.post(call)));
      expect(replies.filter((reply) => "result" in reply)).toHaveLength(1);
      const again = signed(signer, info.id, "peer_exchange", argsOf("peer_exchange"), {
        nonce,
        form: "nodeId",
      });
      expect((await refusalOf("peer_exchange", again)).message).toContain("has been used");
    }
  }
});

test("a call for one deployment is refused by another with the same admin", async () => {
  const params = signed(admin, info.id, "miner_status");
  expect((await refusalOf("miner_status", params, other)).message).toContain("this deployment's id");
  expect(await chain.rpc("miner_status", ...params)).toHaveLength(1);
  expect((await other.post(request("miner_status"), { authorization: token() })).error.message).toContain(
    "takes no bearer tokens",
  );
});

test.each([
  ["miner_setCoinbase", ["0x1234"], "must be an address"],
  ["miner_setCoinbase", [`0x${"00".repeat(20)}`], "must not be the zero address"],
  ["miner_setCoinbase", [], "missing value"],
  ["miner_stop", [COINBASE], "does not run the validator"],
  ["admin_addPeer", ["enode://abc@example.com:30303"], "must be an http or https URL"],
  ["admin_addPeer", [7], "must be a URL"],
])("%s refuses %j", async (method, args, cause) => {
  const refusal = await refusalOf(method, signed(admin, info.id, method, args));
  expect(refusal).toMatchObject({ code: -32602, message: expect.stringContaining(cause) });
});

test("one validator of two can be stopped, and a peer on another chain is named as such", async () => {
  const { id } = await other.rpc("rota_nodeInfo");
  await other.rpc("miner_stop", ...signed(admin, id, "miner_stop", [validator.address]));
  const miners = await other.rpc("miner_status", ...signed(admin, id, "miner_status"));
  expect(miners.map(({ minting }) => minting)).toEqual([false, true]);
  const peer = await until(async () => (await asAdmin("admin_peers")).find(({ error }) => error));
  expect(peer).toMatchObject({ source: "admin", id: null, error: expect.stringContaining("it has genesis") });
});

test("cast works with a JWT secret, and over the socket", async () => {
  const [withSecret, without, overIpc, guarded] = await Promise.all([
    runCast(["rpc", "miner_status", "--rpc-url", chain.url, "--jwt-secret", toHex(secret)]),
    runCast(["rpc", "miner_status", "--rpc-url", chain.url]),
    runCast(["chain-id", "--rpc-url", ipcPath]),
    runCast(["rpc", "miner_status", "--rpc-url", ipcPath]),
  ]);
  expect(JSON.parse(withSecret.stdout)[0].validator).toBe(validator.address);
  expect(overIpc.stdout).toBe("1337\n");
  for (const { stderr } of [without, guarded]) expect(stderr).toContain("-32001");
  expect(statSync(ipcPath).mode & 0o777).toBe(0o600);
});

test("the socket answers messages however they are cut, and a client that has finished writing", async () => {
  const socket = connect(ipcPath);
  const text = `${JSON.stringify(request("eth_chainId", [], '}é\\"'))}${JSON.stringify([request("net_version", [], 2)], null, 1)}\r\nnonsense\n`;
  const bytes = Buffer.from(text);
  const cut = bytes.indexOf("é") + 1;
  socket.write(bytes.subarray(0, cut), () => socket.end(bytes.subarray(cut)));
  const replies = (await Array.fromAsync(createInterface(socket))).flatMap((line) => JSON.parse(line));
  expect(Object.fromEntries(replies.map(({ id, result, error }) => [id, result ?? error.code]))).toEqual({
    '}é\\"': "0x539",
    2: "1337",
    null: -32700,
  });
});

test("what rota admin sets survives a restart, as do the id and the used nonces", async () => {
  const keyFile = join(folder, "admin.key");
  writeFileSync(keyFile, `\ufeff"${toHex(keyNamed("admin")).slice(2).toUpperCase()}"\r\n`);
  const withSecret = { env: { ...process.env, ROTA_JWT_SECRET: toHex(secret), ROTA_URL: chain.url } };
  const runs = await Promise.all([
    runRota(["admin", "miner_setCoinbase", COINBASE, "--key-file", keyFile, "--url", chain.url]),
    runRota(["admin", "admin_addPeer", newPeer], withSecret),
  ]);
  expect(runs).toEqual(runs.map(() => ({ code: 0, stdout: "Done.\n", stderr: "" })));
  await until(async () => (await chain.client.getBlock()).miner === COINBASE);
  const calls = [
    ["admin_removePeer", signed(admin, info.id, "admin_removePeer", [keptPeer], { nonce: Date.now() })],
    ["miner_stop", signed(admin, info.id, "miner_stop")],
    ["peer_exchange", signed(validator, info.id, "peer_exchange", argsOf("peer_exchange"))],
    ["pool_update", signed(stranger, info.id, "pool_update", argsOf("pool_update"), { nonce: Date.now() })],
  ];
  for (const [method, params] of calls) await chain.rpc(method, ...params);
  expect((await guardedState()).heard).toBe(true);

  await chain.stop();
  chain = await startMain();
  expect((await chain.rpc("rota_nodeInfo")).id).toBe(info.id);
  for (const [method, params] of calls)
    expect((await refusalOf(method, params)).code, method).toBe(UNAUTHORIZED);
  expect(await asAdmin("miner_status")).toEqual([
    { validator: validator.address, minting: false, coinbase: COINBASE },
  ]);
  expect((await asAdmin("admin_peers")).map(({ url }) => url)).toEqual([newPeer]);
  const head = await chain.rpc("eth_blockNumber");
  await chain.rpc("miner_start", ...signed(admin, info.id, "miner_start"));
  await until(async () => (await chain.rpc("eth_blockNumber")) !== head);
});
