import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { custom, http, recoverMessageAddress, webSocket } from "viem";
import { ipc } from "viem/node";
import { afterAll, beforeAll, expect, test } from "vitest";
import { serveIpc } from "../../src/cli/local/ipc.ts";
import { WORKER_NAME } from "../../src/cli/local/local-chain.ts";
import { bearer, createRotaClient, serviceBinding } from "../../src/client/index.ts";
import { compact, elementsOf, memberOf } from "../../src/jsonrpc/json.ts";
import { signedText, verifySignedRequest } from "../../src/jsonrpc/signed-request.ts";
import { devAccount, startChain, temporaryFolder } from "../support/chain.ts";
import { until } from "../support/until.ts";

const folder = temporaryFolder();
const ipcPath = join(folder, "rota.ipc");
const account = devAccount(0);
const self = account.address.toLowerCase();
const JWT_SECRET = `0x${"5e".repeat(32)}`;
const proxied = new Set();
let [chain, ipcServer, proxy] = [];

beforeAll(async () => {
  chain = await startChain({ settings: { ADMINS: account.address, JWT_SECRET } });
  ipcServer = await serveIpc(ipcPath, chain.url);
  // The chain at a second port: a server that shows its id, and a line that can be cut.
  proxy = createServer((socket) => {
    const upstream = connect(Number(new URL(chain.url).port), "127.0.0.1");
    for (const end of [socket, upstream]) proxied.add(end.on("error", () => {}));
    socket.pipe(upstream).pipe(socket);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
});

afterAll(async () => {
  for (const socket of proxied) socket.destroy();
  proxy?.close();
  ipcServer?.close();
  await chain?.stop();
  rmSync(folder, { recursive: true, force: true });
});

const hangUp = async (client) => (await client.transport.getRpcClient?.())?.close();

test.each([
  ["http", () => http(chain.url)],
  ["webSocket", () => webSocket(chain.wsUrl)],
  ["ipc", () => ipc(ipcPath)],
  ["a service binding", async () => serviceBinding((await chain.miniflare.getBindings(WORKER_NAME)).RPC)],
])("reads and signed calls work over %s", async (_, transport) => {
  const client = createRotaClient({ transport: await transport(), account });
  const [validator] = await client.getValidators({ block: 0n });
  expect(await client.getChainId()).toBe(1337);
  const statuses = await Promise.all([1, 2, 3].map(() => client.signedRpc("miner_status")));
  expect(statuses.flat()).toEqual(Array(3).fill({ validator, minting: true, coinbase: validator }));
  await expect(client.rpc("miner_status")).rejects.toMatchObject({ code: -32001 });
  await hangUp(client);
});

test("a bearer token is added to each request", async () => {
  const client = createRotaClient({ transport: http(chain.url, { onFetchRequest: bearer(JWT_SECRET) }) });
  expect(await client.rpc("admin_peers")).toEqual([]);
});

test("nothing is signed for an id that is shown at another URL, unless the caller vouches for it", async () => {
  const transport = http(`http://127.0.0.1:${proxy.address().port}`);
  let signatures = 0;
  const signer = {
    address: account.address,
    signMessage: (message) => ++signatures && account.signMessage(message),
  };
  await expect(createRotaClient({ transport, signer }).signedRpc("miner_stop")).rejects.toThrow(
    "Nothing was signed",
  );
  expect(signatures).toBe(0);
  const { id: deploymentId } = await chain.rpc("rota_nodeInfo");
  expect(await createRotaClient({ transport, signer, deploymentId }).signedRpc("admin_peers")).toEqual([]);
});

test("the four DPoS operations", async () => {
  const client = createRotaClient({ transport: http(chain.url), account, pollingInterval: 50 });
  const mined = async (sent) => (await client.waitForTransactionReceipt({ hash: await sent })).status;
  await expect(client.delegate({ candidate: self })).rejects.toThrow(/not a candidate/);
  await mined(client.loginCandidate());
  await mined(client.delegate({ candidate: self }));
  expect(await client.getVote({ delegator: self })).toBe(self);
  expect((await client.getCandidates())[0]).toEqual({
    address: self,
    votes: await client.getBalance(account),
  });
  await mined(client.undelegate({ candidate: self }));
  expect(await client.getVote({ delegator: self })).toBeNull();
  await mined(client.logoutCandidate());
  expect(await client.getCandidates()).toHaveLength(1);
  expect(await client.getConfirmedBlockNumber()).toBeGreaterThan(0n);
});

test("the charter's actions give typed values, and send nothing to a list that is not there", async () => {
  const client = createRotaClient({
    transport: http(chain.url),
    account: devAccount(1),
    pollingInterval: 50,
  });
  const owner = devAccount(1).address.toLowerCase();
  const mined = async (sent) => client.waitForTransactionReceipt({ hash: await sent });
  const [validator] = await client.getValidators();
  await mined(client.loginCandidate());
  await mined(client.bond({ amount: 5n }));
  await mined(client.propose({ subject: "removal", value: validator }));
  expect(await client.getCharter()).toMatchObject({ time: 0, inForce: true, minSeatVotes: 10n ** 21n });
  expect(await client.getBond({ owner })).toEqual({
    bond: 5n,
    electionsToRelease: null,
    hasKey: true,
    isExempt: false,
    isBanned: false,
  });
  expect(await client.getStandings()).toContainEqual(
    expect.objectContaining({ address: owner, bond: 5n, heldVotes: 0n, obstacles: ["tooFewVotes"] }),
  );
  expect(await client.getProposals()).toMatchObject([
    {
      id: 1,
      proposer: owner,
      subject: "removal",
      value: validator,
      deposit: 10n ** 20n,
      electionsToEffect: null,
    },
  ]);
  await expect(client.declare({ id: 1, approves: true })).rejects.toThrow("not a sitting validator");
  await expect(client.withdrawBond()).rejects.toThrow("still a candidate");
  await expect(client.setRole({ list: "senders", address: owner, role: "enabled" })).rejects.toThrow(
    "no list of senders",
  );
});

test("a chain is not said to have no charter when the node only hides the dpos methods", async () => {
  const transport = custom({ request: () => Promise.reject({ code: -32601, message: "no such method" }) });
  await expect(createRotaClient({ transport }).getCharter()).rejects.toMatchObject({ code: -32601 });
});

test("a subscription goes on after its socket is cut", async () => {
  const transport = webSocket(`ws://127.0.0.1:${proxy.address().port}`, { reconnect: { delay: 50 } });
  const client = createRotaClient({ transport });
  const numbers = [];
  const unwatch = client.watchBlockNumber({ onBlockNumber: (number) => numbers.push(number), onError() {} });
  await until(() => numbers.length > 0);
  for (const socket of proxied) socket.destroy();
  const head = BigInt(await chain.rpc("eth_blockNumber"));
  await until(() => numbers.at(-1) > head);
  unwatch();
  await hangUp(client);
});

test("interceptors see requests in order and responses in reverse, and may change both", async () => {
  const seen = [];
  const note = (name) => ({
    request: ({ method }) => void seen.push(`${name} > ${method}`),
    response: (result) => void seen.push(`${name} < ${result}`),
    error: (error) => void seen.push(`${name} ! ${error.code}`),
  });
  const rename = {
    request: (call) => ({ ...call, method: call.method.replace("alias", "net") }),
    response: Number,
  };
  const client = createRotaClient({
    transport: http(chain.url),
    interceptors: [note("outer"), rename, note("inner")],
  });
  expect(await client.rpc("alias_version")).toBe(1337);
  await expect(client.rpc("no_method")).rejects.toThrow();
  expect(seen.slice(0, 4)).toEqual([
    "outer > alias_version",
    "inner > net_version",
    "inner < 1337",
    "outer < 1337",
  ]);
  expect(seen.slice(6)).toEqual(["inner ! -32601", "outer ! -32601"]);
});

test("a signal from the caller or from an interceptor ends a call that is never answered", async () => {
  let sent = 0;
  const transport = custom({ request: () => new Promise(() => sent++) });
  const client = createRotaClient({ transport });
  const call = { method: "eth_chainId" };
  await expect(client.request(call, { signal: AbortSignal.abort("too late") })).rejects.toBe("too late");
  expect(sent).toBe(0);
  await expect(client.request(call, { signal: AbortSignal.timeout(10) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
  const deadline = { request: (given) => ({ ...given, signal: AbortSignal.timeout(10) }) };
  await expect(createRotaClient({ transport, interceptors: [deadline] }).getChainId()).rejects.toMatchObject({
    name: "TimeoutError",
  });
});

test("the worked example in docs/signing.md holds", async () => {
  const page = readFileSync(new URL("../../docs/signing.md", import.meta.url), "utf8");
  const message = /```text\n(miner_setCoinbase.*)\n/.exec(page)[1];
  const body = /```json\n(.*?)```/s.exec(page)[1];
  const tokens = elementsOf(compact(memberOf(body, "params")));
  const [signature] = JSON.parse(body).params;
  expect(signedText(JSON.parse(body).method, tokens.slice(1))).toBe(message);
  expect(await account.signMessage({ message })).toBe(signature);
  expect(await recoverMessageAddress({ message, signature })).toBe(account.address);
  expect(verifySignedRequest("miner_setCoinbase", tokens).address).toBe(self);
});

test("a local key signs neither an outsize fee nor another chain's transaction, whatever the server proposes", async () => {
  const greedy = custom({
    async request({ method, params = [] }) {
      const result = await chain.rpc(method, ...params);
      const fee = `0x${(10n ** 16n).toString(16)}`;
      if (method === "eth_fillTransaction")
        Object.assign(result.tx, { maxFeePerGas: fee, maxPriorityFeePerGas: fee });
      return method === "eth_maxPriorityFeePerGas" ? fee : result;
    },
  });
  const nonce = () => chain.rpc("eth_getTransactionCount", self, "pending");
  const before = await nonce();
  await expect(createRotaClient({ transport: greedy, account }).loginCandidate()).rejects.toThrow(
    "the limit is 1 ETH",
  );
  const honest = createRotaClient({ transport: http(chain.url), account });
  await expect(honest.loginCandidate({ maxFee: 1n })).rejects.toThrow("asks for a fee of up to");
  await expect(honest.loginCandidate({ chainId: 5 })).rejects.toThrow(
    "the server is on chain 1337, not chain 5",
  );
  expect(await nonce()).toBe(before);
});
