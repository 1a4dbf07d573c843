// What callers who are not trusted can do to each other, and to the gatekeeper.
import { afterEach, beforeEach, expect, test } from "vitest";
import { WORKER_NAME } from "../../../src/cli/local/local-chain.ts";
import { toBase64 } from "../../../src/jsonrpc/base64.ts";
import { NonceSource } from "../../../src/jsonrpc/nonce-source.ts";
import { bareItem, encodeRequest } from "../../../src/node/peers/protocol.ts";
import { signHeartbeat } from "../../../src/peering/directory/directory.ts";
import { fromHex } from "../../../src/primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../../../src/primitives/dpos-abi.ts";
import { Signer } from "../../../src/primitives/signature.ts";
import { devAccount, startChain } from "../../support/chain.ts";
import { request } from "../../support/rpc.ts";
import { freshNonce, signed, signerOf } from "../../support/signing.ts";
import { until } from "../../support/until.ts";

const NOTHING = { kind: "blocks", locator: [] };
/** It is charged for as many signatures as a node would check, and gets its sender fined. */
const COSTLY = { kind: "transactions", transactions: Array(1024).fill(bareItem(Uint8Array.of(1))) };
const AT_THE_GATEWAY = "too many signed calls: try again shortly";
const follower = signerOf("follower");
let [chain, info] = [];

beforeEach(async () => {
  chain = await startChain();
  info = await chain.rpc("rota_nodeInfo");
});

afterEach(() => chain?.stop());

function exchangeCall(signer, message, nonce = freshNonce()) {
  const args = [toBase64(encodeRequest(info.genesis, message))];
  return request("peer_exchange", signed(signer, info.id, "peer_exchange", args, { nonce }));
}

/** Each signer is a client of its own. */
const post = (signer, message) => chain.post(message, { "cf-connecting-ip": signer.address });
const exchange = (signer, message, nonce) => post(signer, exchangeCall(signer, message, nonce));

/** Signs the candidate's heartbeat for the deployment `id`, and says whether the directory took it. */
async function vouch(candidate, id, time) {
  const claims = { id, url: `${chain.url}/`, head: 0, peers: 0, time };
  const args = [[signHeartbeat(candidate, info.genesis, claims)]];
  const courier = signerOf("courier");
  const { result } = await post(
    courier,
    request("pool_update", signed(courier, info.id, "pool_update", args)),
  );
  return result.some((heartbeat) => heartbeat.id === id);
}

async function newCandidate() {
  // The first block holds an election, which would make it a validator.
  await until(async () => Number(await chain.rpc("eth_blockNumber")) > 0);
  await chain
    .wallet(5)
    .writeContract({ address: DPOS_ADDRESS, abi: dposAbi, functionName: "loginCandidate" });
  const candidate = new Signer(devAccount(5).getHdKey().privateKey);
  await until(() => vouch(candidate, signerOf("its deployment").address, 1));
  return candidate;
}

test("a follower is served while any number of newcomers use up the guests' allowance", async () => {
  expect(await exchange(follower, NOTHING)).toHaveProperty("result");
  let newcomers = 0;
  for (let round = 0; round < 5; round++) {
    await until(async () => {
      const flood = Array.from({ length: 16 }, () => exchange(signerOf(`newcomer ${newcomers++}`), COSTLY));
      return (await Promise.all(flood)).some(({ error }) => error.code === -32005);
    });
    expect(await exchange(follower, NOTHING)).toHaveProperty("result");
  }
});

test("a guest cannot arrange for a restart to shut followers out", async () => {
  let nextMs = Date.now();
  await until(async () => {
    const signer = signerOf(`hoarder ${nextMs}`);
    const calls = Array.from({ length: 32 }, () => exchangeCall(signer, NOTHING, nextMs++));
    return (await post(signer, calls)).some(({ error }) => error?.message.includes("too many stored nonces"));
  });
  await until(async () => (await exchange(signerOf("early"), NOTHING, freshNonce(29_900))).result);
  await chain.miniflare.unsafeEvictDurableObject(WORKER_NAME, "Gatekeeper", { name: "gatekeeper" });
  const reply = await new NonceSource().use(async (nonce) => {
    const { result, error } = await exchange(follower, NOTHING, nonce);
    return result ?? Promise.reject(error);
  });
  expect(reply).toBeTypeOf("string");
});

test("a candidate cannot saddle another deployment with its debts by naming that id", async () => {
  const candidate = await newCandidate();
  expect((await exchange(signerOf("its deployment"), COSTLY)).error.message).toMatch(/^bad data/);
  expect(await vouch(candidate, follower.address, 2)).toBe(true);
  expect(await exchange(follower, NOTHING)).toHaveProperty("result");
});

test("a candidate that floods is turned away by the gateway", async () => {
  const candidate = await newCandidate();
  const fields = { chainId: 1337, nonce: 9, gas: 21_000n, maxFeePerGas: 10n ** 10n, to: follower.address };
  const transactions = Array(1024).fill(bareItem(fromHex(await devAccount(2).signTransaction(fields))));
  const calls = Array.from({ length: 16 }, () => exchangeCall(candidate, { ...COSTLY, transactions }));
  expect((await post(candidate, calls)).map(({ error }) => error?.message)).toContain(AT_THE_GATEWAY);
});

test("so is whoever replays a candidate's call, at no cost to the candidate", async () => {
  const candidate = await newCandidate();
  const replays = await post(signerOf("replayer"), Array(600).fill(exchangeCall(candidate, NOTHING)));
  expect(replays.filter(({ result }) => result)).toHaveLength(1);
  expect(replays.map(({ error }) => error?.message)).toContain(AT_THE_GATEWAY);
  expect(await exchange(candidate, NOTHING)).toHaveProperty("result");
});
