import { readFileSync } from "node:fs";
import { parseEther, toHex } from "viem";
import { afterAll, expect, test } from "vitest";
import { ALL_FORKS } from "../../../sim/accounts.ts";
import { DPOS_ADDRESS, dposAbi } from "../../../src/primitives/dpos-abi.ts";
import { devAccount, startChain } from "../../support/chain.ts";
import { compile } from "../../support/solc.ts";
import { until } from "../../support/until.ts";

const [first, second, third, absent, newcomer, voter] = [0, 1, 2, 3, 4, 5].map(devAccount);
const keysOf = (...accounts) => accounts.map((account) => toHex(account.getHdKey().privateKey)).join();
const lower = (...accounts) => accounts.map(({ address }) => address.toLowerCase());

const chains = [];
afterAll(() => Promise.all(chains.map((chain) => chain.stop())));

async function start(genesis, ...keyed) {
  const chain = await startChain({ genesis, settings: { VALIDATOR_KEY: keysOf(...keyed) } });
  chains.push(chain);
  return chain;
}

test.concurrent("a newcomer is voted in by a contract wallet and mints, and an absent validator is kicked out", async () => {
  const funded = [first, second, third, absent, newcomer, voter].map(({ address }) => [
    address,
    { balance: `${parseEther("5000")}` },
  ]);
  const dpos = { validators: lower(first, second, third, absent), epochInterval: 16, maxValidators: 4 };
  const alloc = { ...Object.fromEntries(funded), [absent.address]: { balance: `${parseEther("9000")}` } };
  const chain = await start(
    { config: { chainId: 8888, ...ALL_FORKS, dpos }, gasLimit: 30_000_000, alloc },
    first,
    second,
    third,
    newcomer,
  );
  const { client, rpc } = chain;
  const mined = async (hash) => {
    const receipt = await client.waitForTransactionReceipt({ hash: await hash });
    expect(receipt.status).toBe("success");
    return receipt;
  };
  const warnings = async () => String((await (await fetch(`${chain.url}/health`)).json()).warnings);
  expect(await warnings()).toContain(`the key of ${lower(newcomer)} is no validator`);
  const system = { address: DPOS_ADDRESS, abi: dposAbi };
  const { Wallet } = compile(`${readFileSync("contracts/IDpos.sol", "utf8")}
    contract Wallet {
      constructor() payable {}
      function vote(address candidate) external { DPOS.delegate(candidate); }
    }`);

  const [, { contractAddress: wallet }] = await Promise.all([
    mined(chain.wallet(4).writeContract({ ...system, functionName: "loginCandidate" })),
    mined(chain.wallet(5).deployContract({ ...Wallet, value: parseEther("4000") })),
  ]);
  await mined(
    chain
      .wallet(5)
      .writeContract({ address: wallet, abi: Wallet.abi, functionName: "vote", args: [newcomer.address] }),
  );
  expect(await client.readContract({ ...system, functionName: "voteOf", args: [wallet] })).toBe(
    newcomer.address,
  );
  const [newcomerAddress, absentAddress] = lower(newcomer, absent);
  expect(await rpc("dpos_getCandidates")).toContainEqual({
    address: newcomerAddress,
    votes: toHex(parseEther("4000")),
  });
  expect((await rpc("dpos_getDelegators", newcomer.address)).delegators).toMatchObject([{ address: wallet }]);

  // It has the fewest votes of five, so only the kick-out makes room for it.
  const elected = await until(async () => {
    const validators = await rpc("dpos_getValidators");
    return validators.includes(newcomerAddress) && validators;
  }, 70_000);
  expect(elected).not.toContain(absentAddress);
  expect(await client.readContract({ ...system, functionName: "isCandidate", args: [absent.address] })).toBe(
    false,
  );

  const own = await until(async () => {
    const block = await client.getBlock();
    return block.miner === newcomerAddress && block;
  });
  await until(async () => BigInt(await rpc("dpos_getConfirmedBlockNumber")) >= own.number);
  expect((await client.getBlock({ blockNumber: own.number })).hash).toBe(own.hash);
  expect([...(await rpc("dpos_getFinality")).committee]).toContain(newcomerAddress);
  expect(await warnings()).not.toContain("is no validator");
});

test.concurrent("a genesis file from 2018 runs", async () => {
  const chain = await start(
    {
      config: {
        chainId: 8888,
        homesteadBlock: 0,
        eip150Block: 0,
        eip155Block: 0,
        eip158Block: 0,
        byzantiumBlock: 0,
        dpos: { validators: [first.address] },
      },
      nonce: "0x0000000000000042",
      difficulty: "0x020000",
      mixHash: `0x${"00".repeat(32)}`,
      coinbase: `0x${"00".repeat(20)}`,
      timestamp: "0x00",
      parentHash: `0x${"00".repeat(32)}`,
      extraData: `0x${"11".repeat(32)}`,
      gasLimit: "0x500000",
      alloc: { [voter.address.slice(2)]: { balance: "1000000000000000000000000" } },
    },
    first,
  );
  const hash = await chain
    .wallet(5)
    .writeContract({ address: DPOS_ADDRESS, abi: dposAbi, functionName: "loginCandidate" });
  const receipt = await chain.client.waitForTransactionReceipt({ hash });
  expect(receipt).toMatchObject({ status: "success", type: "legacy" });
  const block = await until(async () => {
    const finalized = await chain.client.getBlock({ blockTag: "finalized" });
    return finalized.number >= receipt.blockNumber && finalized;
  });
  expect([block.baseFeePerGas, block.gasLimit]).toEqual([null, 0x500000n]);
});
