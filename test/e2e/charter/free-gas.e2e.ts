// Four validators and a replica, which takes every transaction here. No sender has any ether.
import { ethers } from "ethers";
import { concat, zeroAddress } from "viem";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { blockAt, finalizeTogether, heightOf, receiptOf } from "../../release/support/activity.ts";
import { runCast } from "../../support/cli.ts";
import { eventually } from "../../support/elections.ts";
import { post, request } from "../../support/rpc.ts";
import { type NewChain, newChain, newHolder } from "../support/new-chain.ts";

const BLOCK_GAS = 30_000_000n;
/** The most that one sender may have waiting. */
const FLOOD = 512;
let chain: NewChain;

beforeAll(async () => {
  chain = await newChain({ flags: ["--free-gas"] });
});

afterAll(() => chain?.stop());

/** Sends creations that use all their gas and little time, until one is refused. Returns once they have filled a block. */
async function flood(chain: NewChain, count: number, { gas = BLOCK_GAS / 2n, bytes = 1 } = {}) {
  const sender = newHolder();
  const data = concat(["0xfe", `0x${"00".repeat(bytes - 1)}`]);
  const fields = {
    chainId: chain.genesis.config.chainId,
    data,
    gas,
    maxFeePerGas: 0n,
    maxPriorityFeePerGas: 0n,
  };
  const replies = [];
  for (let nonce = 0; nonce < count && !replies.some(({ error }) => error); ) {
    const batch = [];
    for (; nonce < count && batch.length < 32; nonce++)
      batch.push(
        request("eth_sendRawTransaction", [await sender.signTransaction({ ...fields, nonce })], nonce),
      );
    replies.push(...(await post(chain.url, batch)));
  }
  await eventually(async () => BigInt((await blockAt(chain, "latest")).gasUsed) === BLOCK_GAS);
  return { sender, hashes: replies.flatMap(({ result }) => result ?? []) };
}

/** Each sends from a new key, with the fees that it finds for itself, and gives the hash. */
const WALLETS = {
  viem: () => chain.walletOf(newHolder()).sendTransaction({ to: zeroAddress }),
  async ethers() {
    const provider = new ethers.JsonRpcProvider(chain.url);
    const sent = await new ethers.Wallet(newHolder().key, provider).sendTransaction({ to: zeroAddress });
    provider.destroy();
    return sent.hash;
  },
  async cast() {
    // For any other type cast adds a tip of 1 wei to what the node suggests.
    const sent = await runCast([
      "send",
      zeroAddress,
      "--legacy",
      "--async",
      "--private-key",
      newHolder().key,
      "-r",
      chain.url,
    ]);
    expect(sent.stderr).toBe("");
    return sent.stdout.trim();
  },
};

const FREE = { status: "0x1", effectiveGasPrice: "0x0" };

test.each(Object.entries(WALLETS))("an empty %s wallet sends with the suggested fees", async (_, sendOne) => {
  expect(await receiptOf(chain, await sendOne())).toMatchObject(FREE);
});

test("all three still do after full blocks", async () => {
  const { hashes } = await flood(chain, 16);
  const sent = await Promise.all(Object.values(WALLETS).map((sendOne) => sendOne()));
  for (const hash of sent) expect(await receiptOf(chain, hash)).toMatchObject(FREE);
  await receiptOf(chain, hashes.at(-1));
  const { baseFeePerGas, gasUsedRatio } = await chain.rpc("eth_feeHistory", "0x40", "latest", []);
  expect(gasUsedRatio).toContain(1);
  expect(new Set(baseFeePerGas)).toEqual(new Set(["0x0"]));
});

/** Floods a new chain, and then sends from another key. Gives how many blocks that had to wait. */
async function waitBehindFlood(floodOptions, fields): Promise<number> {
  const flooded = await newChain({ flags: ["--free-gas"] });
  onTestFinished(() => flooded.stop());
  const { sender, hashes } = await flood(flooded, FLOOD, floodOptions);
  const hash = await flooded.walletOf(newHolder()).sendTransaction({ to: zeroAddress, ...fields });
  const sentAt = await heightOf(flooded, "latest");
  const receipt = await receiptOf(flooded, hash);
  expect(receipt).toMatchObject(FREE);
  const mined = Number(await flooded.rpc("eth_getTransactionCount", sender.address, receipt.blockNumber));
  expect(mined, "of the flood's transactions").toBeLessThan(hashes.length);
  await finalizeTogether([flooded]);
  return Number(receipt.blockNumber) - sentAt;
}

const TWO_ROUNDS = 8;

test("a transfer gets past a sender that fills every block", async () => {
  expect(await waitBehindFlood({}, {})).toBeLessThanOrEqual(TWO_ROUNDS);
});

test("a transfer gets past a sender that fills the pool with bytes", async () => {
  expect(await waitBehindFlood({ bytes: 16_000 }, {})).toBeLessThanOrEqual(TWO_ROUNDS);
});

test("so does a transaction too large to share a block with one of the flood's", async () => {
  expect(await waitBehindFlood({}, { gas: 16_000_000n })).toBeLessThanOrEqual(TWO_ROUNDS);
});
