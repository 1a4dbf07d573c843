// What users do to a chain, by JSON-RPC alone, so that it is the same under either package.
import { createWalletClient, encodeFunctionData, http, numberToHex, parseAbi, parseEther } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { expect } from "vitest";
import { until } from "../../support/until.ts";
import { type Gateway, PATIENCE_MS } from "./server.ts";

const DPOS_ADDRESS = "0x000000000000000000000000000000000000d905";
const DPOS_ABI = parseAbi(["function loginCandidate()", "function delegate(address)"]);

/** Deploys a contract that stores its input under itself, and logs it as a topic. */
const RECORDER_CODE = "0x695f3580805560205fa1005f52600a6016f3";

export const newAccount = () => privateKeyToAccount(generatePrivateKey());

export const word = (value: number) => numberToHex(value, { size: 32 });

export function dposCall(functionName: "loginCandidate" | "delegate", ...args: string[]) {
  return { to: DPOS_ADDRESS, data: encodeFunctionData({ abi: DPOS_ABI, functionName, args }) };
}

export function submit({ url }: Gateway, account, fields) {
  return createWalletClient({ account, transport: http(url) }).sendTransaction({ ...fields, chain: null });
}

export function receiptOf(gateway: Gateway, hash: string) {
  return until(() => gateway.rpc("eth_getTransactionReceipt", hash), PATIENCE_MS);
}

/** Sends a transaction and returns its receipt, which must have that status. */
export async function send(gateway: Gateway, account, fields, status = "0x1") {
  const receipt = await receiptOf(gateway, await submit(gateway, account, fields));
  expect(receipt.status).toBe(status);
  return receipt;
}

export function blockAt(gateway: Gateway, id: number | string) {
  return gateway.rpc("eth_getBlockByNumber", typeof id === "number" ? numberToHex(id) : id, false);
}

export async function heightOf(gateway: Gateway, tag: "latest" | "finalized"): Promise<number> {
  return Number((await blockAt(gateway, tag)).number);
}

/** Waits until all have finalized the same block, one that did not exist yet, and returns its number. */
export async function finalizeTogether(gateways: readonly Gateway[], blocksAhead = 1): Promise<number> {
  const heads = await Promise.all(gateways.map((gateway) => heightOf(gateway, "latest")));
  const target = Math.max(...heads) + blocksAhead;
  const hashes = [];
  for (const gateway of gateways) {
    await until(async () => (await heightOf(gateway, "finalized")) >= target, PATIENCE_MS).catch((cause) => {
      throw new Error(`${gateway.url} did not finalize block ${target}`, { cause });
    });
    hashes.push((await blockAt(gateway, target)).hash);
  }
  expect(hashes).toEqual(hashes.map(() => hashes[0]));
  return target;
}

/** Leaves transfers, a contract, logs, a failure, a candidate and votes in final blocks, and one transaction pooled. */
export async function useChain(gateway: Gateway, rich) {
  const [candidate, voter, waiting] = [newAccount(), newAccount(), newAccount()];
  const [validator] = await gateway.rpc("dpos_getValidators");
  const value = parseEther("2000");
  let nonce = Number(await gateway.rpc("eth_getTransactionCount", rich.address, "latest"));
  const fromRich = (fields) => send(gateway, rich, { ...fields, nonce: nonce++ });
  const [{ contractAddress: contract }] = await Promise.all([
    fromRich({ data: RECORDER_CODE }),
    fromRich({ to: candidate.address, value, type: "legacy" }),
    fromRich({ to: voter.address, value, type: "eip2930", accessList: [] }),
    fromRich({ to: waiting.address, value }),
  ]);
  await Promise.all([
    fromRich({ to: contract, data: word(1) }),
    send(gateway, candidate, dposCall("loginCandidate")),
    send(gateway, voter, { to: DPOS_ADDRESS, data: "0xffffffff", gas: 100_000n }, "0x0"),
  ]);
  await Promise.all([
    fromRich(dposCall("delegate", validator)),
    send(gateway, voter, dposCall("delegate", candidate.address)),
  ]);
  // It waits behind a gap in its sender's nonces.
  const pooled = await submit(gateway, waiting, { to: contract, data: word(3), nonce: 1, gas: 100_000n });
  const last = await finalizeTogether([gateway]);
  return { rich, candidate, voter, waiting, validator, contract, pooled, last };
}

export type Activity = Awaited<ReturnType<typeof useChain>>;
