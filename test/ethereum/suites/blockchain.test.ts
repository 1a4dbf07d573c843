import { expect, test } from "vitest";
import { toHex, ZERO_ADDRESS, ZERO_HASH } from "../../../src/primitives/bytes.ts";
import { nextBlock, replayNode } from "../../support/replayed-chain.ts";
import { verdictOf } from "../runner/case.ts";
import { blockchainCases } from "./blockchain.ts";

test("a fixture passes only with the right head, state and refusals", async () => {
  const node = replayNode({ config: { chainId: 1 }, gasLimit: 100_000 });
  const first = await nextBlock(node);
  await node.importBlock(first.raw);
  const block = { rlp: toHex(first.raw) };
  const orphan = { rlp: toHex((await nextBlock(node)).raw) };
  const miner = { balance: String(5n * 10n ** 18n) };
  const right = {
    network: "Frontier",
    genesisBlockHeader: { gasLimit: 100_000, hash: node.chain.genesis.hash },
    pre: {},
    blocks: [{ ...orphan, expectException: "UnknownParent" }, block],
    lastblockhash: first.header.hash,
    postState: { [ZERO_ADDRESS]: miner },
  };
  const reasonWith = async (changes) =>
    (await verdictOf(blockchainCases({ fixture: { ...right, ...changes } }, "fixture.json")[0])).reason;

  expect(await reasonWith({})).toBeUndefined();
  expect(await reasonWith({ lastblockhash: ZERO_HASH })).toMatch(/^the head is/);
  expect(await reasonWith({ postState: { [ZERO_ADDRESS]: { balance: 1 } } })).toMatch(/^the balance of/);
  expect(await reasonWith({ postState: {} })).toMatch(/^the state root is/);
  expect(await reasonWith({ blocks: [orphan] })).toMatch(/was refused: unknown parent/);
  expect(await reasonWith({ blocks: [{ ...block, expectException: "UnknownParent" }] })).toMatch(/accepted/);
  expect(await reasonWith({ blocks: [{ ...orphan, expectException: "InvalidLogBloom" }] })).toMatch(
    /not for/,
  );
});
