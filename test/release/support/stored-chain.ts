import { numberToHex } from "viem";
import { expect } from "vitest";
import { type Activity, blockAt, finalizeTogether, receiptOf, send, useChain, word } from "./activity.ts";
import type { Gateway } from "./server.ts";

/** Every call whose answer is settled once the activity's last block is final. */
function questionsAbout({ rich, candidate, voter, waiting, validator, contract, last }: Activity) {
  const accounts = [...[rich, candidate, voter, waiting].map(({ address }) => address), validator, contract];
  const blocks = Array.from({ length: last + 1 }, (_, number) => numberToHex(number));
  return [
    ["eth_chainId"],
    ["rota_genesis"],
    ["eth_getLogs", { fromBlock: "0x0", toBlock: blocks.at(-1) }],
    ...accounts.map((account) => ["eth_getProof", account, [word(1)], blocks.at(-1)]),
    ...blocks.flatMap((block) => [
      ["debug_getRawBlock", block],
      ["eth_getBlockByNumber", block, true],
      ["eth_getBlockReceipts", block],
      ["eth_getCode", contract, block],
      ["eth_getStorageAt", contract, word(1), block],
      ["eth_getBalance", rich.address, block],
      ["eth_getTransactionCount", rich.address, block],
      ["dpos_getValidators", block],
      ["dpos_getCandidates", block],
      ["dpos_getMintCounts", block],
      ["dpos_getVote", voter.address, block],
      ["dpos_getDelegators", candidate.address, block],
    ]),
  ];
}

/** Uses a chain, and notes what it then says of its past. */
export async function storeChain(gateway: Gateway, rich) {
  const activity = await useChain(gateway, rich);
  const questions = questionsAbout(activity);
  // These go through the index of hashes.
  for (let number = 0; number <= activity.last; number++) {
    const { hash, transactions } = await blockAt(gateway, number);
    questions.push(["eth_getBlockByHash", hash, false]);
    for (const transaction of transactions) questions.push(["eth_getTransactionReceipt", transaction]);
  }
  const answers = [];
  for (const question of questions) answers.push({ question, answer: await gateway.rpc(...question) });
  const { id, genesis } = await gateway.rpc("rota_nodeInfo");
  return { activity, answers, identity: { id, genesis } };
}

export type StoredChain = Awaited<ReturnType<typeof storeChain>>;

/** The same deployment, with the same past. An answer may have gained fields. */
export async function expectWhole(gateway: Gateway, { answers, identity }: StoredChain): Promise<void> {
  expect(await gateway.rpc("rota_nodeInfo")).toMatchObject(identity);
  for (const { question, answer } of answers) {
    const asked = JSON.stringify(question);
    expect({ answer: await gateway.rpc(...question) }, asked).toMatchObject({ answer });
  }
}

/** The old contract runs, the transaction that was pooled is minted, and new blocks become final. */
export async function expectToGoOn(gateway: Gateway, { activity }: StoredChain): Promise<void> {
  const { waiting, contract, pooled, voter, candidate } = activity;
  await send(gateway, waiting, { to: contract, data: word(2), nonce: 0 });
  expect(await receiptOf(gateway, pooled)).toMatchObject({ status: "0x1" });
  await finalizeTogether([gateway]);
  const logs = await gateway.rpc("eth_getLogs", { address: contract, fromBlock: "0x0" });
  expect(logs.map(({ topics }) => topics[0])).toEqual([1, 2, 3].map(word));
  expect(await gateway.rpc("eth_getStorageAt", contract, word(1), "finalized")).toBe(word(1));
  expect(await gateway.rpc("dpos_getVote", voter.address, "finalized")).toBe(candidate.address.toLowerCase());
}
