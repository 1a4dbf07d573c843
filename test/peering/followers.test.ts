import { createWalletClient, http } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import { WORKER_NAME } from "../../src/cli/local/local-chain.ts";
import { fromBase64, toBase64 } from "../../src/jsonrpc/base64.ts";
import { bareItem, decodeReply, encodeRequest } from "../../src/node/peers/protocol.ts";
import { fromHex } from "../../src/primitives/bytes.ts";
import { devSigners } from "../../src/primitives/dev-chain.ts";
import { devAccount, startChain } from "../support/chain.ts";
import { request } from "../support/rpc.ts";
import { signed, signerOf } from "../support/signing.ts";
import { until } from "../support/until.ts";

const validators = devSigners(2);
let [chain, follower, info] = [];
/** Millisecond nonces are stored one by one, so a restart does not hold them up. */
let nextMs = Date.now();

beforeAll(async () => {
  chain = await startChain({ validators: 2, replicas: 1 });
  info = await chain.rpc("rota_nodeInfo");
  await until(async () => Number(await chain.rpc("dpos_getConfirmedBlockNumber")) > 0);
  const { number, hash } = await chain.client.getBlock({ blockTag: "finalized" });
  const settings = { PEERS: chain.url, SYNC_CHECKPOINT: `${number}:${hash}` };
  follower = await startChain({ genesis: await chain.rpc("rota_genesis"), settings });
});

afterAll(() => Promise.all([chain?.stop(), follower?.stop()]));

/** Each signer is a client of its own, as far as limits go. */
function exchange(signer, message, caller = signer.address) {
  const bytes = message instanceof Uint8Array ? message : encodeRequest(info.genesis, message);
  const params = signed(signer, info.id, "peer_exchange", [toBase64(bytes)], { nonce: nextMs++ });
  return chain.post(request("peer_exchange", params), { "cf-connecting-ip": caller });
}

const replyOf = ({ result }) => decodeReply(info.genesis, fromBase64(result));
const NOTHING = { kind: "blocks", locator: [] };

async function updateFor(changes = {}) {
  const { number, hash, timestamp } = await chain.client.getBlock();
  const tip = { number: Number(number), hash, timestamp: Number(timestamp), justified: 0 };
  return { kind: "update", tip, blocks: [], votes: [], ...changes };
}

test("a follower with no key starts from a snapshot, follows, and passes transactions on", async () => {
  await until(async () => Number(await follower.rpc("eth_blockNumber")) > 1);
  const wallet = createWalletClient({ account: devAccount(0), transport: http(follower.url) });
  const hash = await wallet.sendTransaction({ to: devAccount(1).address, value: 1n, chain: null });
  const receipt = await until(() => follower.rpc("eth_getTransactionReceipt", hash));
  expect((await chain.rpc("eth_getTransactionReceipt", hash)).blockHash).toBe(receipt.blockHash);
  expect((await follower.rpc("rota_directory")).map(({ id }) => id)).toEqual([info.id, info.id]);
});

test("an update is answered with the votes of all the deployment's validators", async () => {
  await until(async () => replyOf(await exchange(validators[0], await updateFor())).votes.length === 2);
});

test("a sender named by another deployment is not believed", async () => {
  const fields = {
    chainId: 1337,
    nonce: 0,
    gas: 21_000n,
    maxFeePerGas: 10n ** 10n,
    maxPriorityFeePerGas: 10n ** 9n,
  };
  const raw = await devAccount(2).signTransaction({ ...fields, to: devAccount(2).address });
  const senders = fromHex(devAccount(3).address);
  await exchange(validators[0], { kind: "transactions", transactions: [{ raw: fromHex(raw), senders }] });
  const nonces = [2, 3].map((i) => chain.rpc("eth_getTransactionCount", devAccount(i).address, "pending"));
  expect(await Promise.all(nonces)).toEqual(["0x1", "0x0"]);
});

test("whoever sends bad data is dropped, and nobody else", async () => {
  const junk = bareItem(Uint8Array.of(1, 2, 3));
  const messages = [
    junk.raw,
    encodeRequest(`0x${"22".repeat(32)}`, NOTHING),
    { kind: "transactions", transactions: [junk] },
    await updateFor({ blocks: [junk] }),
  ];
  for (const [index, message] of messages.entries()) {
    const signer = signerOf(`bad ${index}`);
    expect((await exchange(signer, message)).error.message).toMatch(/^bad data: /);
    expect((await exchange(signer, NOTHING, `elsewhere ${index}`)).error.message).toContain(
      "dropped for a while",
    );
  }
  expect(await exchange(signerOf("good"), NOTHING)).toHaveProperty("result");
});

test("the follower goes on after its peer's gatekeeper has lost its memory", async () => {
  const unused = signed(validators[0], info.id, "pool_update", [[]]);
  await chain.rpc("pool_update", ...signed(validators[0], info.id, "pool_update", [[]]));
  await chain.miniflare.unsafeEvictDurableObject(WORKER_NAME, "Gatekeeper", { name: "gatekeeper" });
  expect((await chain.post(request("pool_update", unused))).error.data).toHaveProperty("notBeforeMs");
  const head = Number(await chain.rpc("eth_blockNumber"));
  await until(async () => Number(await follower.rpc("eth_blockNumber")) > head);
});

test("a guest who has used up its allowance shuts out neither other guests nor a validator at its address", async () => {
  const transactions = Array(1024).fill(bareItem(Uint8Array.of(1)));
  await exchange(signerOf("greedy"), { kind: "transactions", transactions });
  expect((await exchange(signerOf("second"), NOTHING, signerOf("greedy").address)).error.code).toBe(-32005);
  expect(await exchange(signerOf("third"), NOTHING)).toHaveProperty("result");
  expect(await exchange(validators[1], NOTHING, signerOf("greedy").address)).toHaveProperty("result");
});
