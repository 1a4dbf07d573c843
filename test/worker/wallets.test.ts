import { ethers } from "ethers";
import {
  type BaseError,
  ContractFunctionRevertedError,
  concat,
  getContractAddress,
  keccak256,
  parseEther,
  zeroHash,
} from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { toHex } from "../../src/primitives/bytes.ts";
import { DEV_ACCOUNTS } from "../../src/primitives/dev-chain.ts";
import { devAccount, startChain, type TestChain } from "../support/chain.ts";
import { runCast } from "../support/cli.ts";
import { readMetrics } from "../support/metrics.ts";
import { compile } from "../support/solc.ts";
import { until } from "../support/until.ts";

const TOKEN = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;
contract Token {
  mapping(address => uint256) public balanceOf;
  event Transfer(address indexed from, address indexed to, uint256 value);
  error InsufficientBalance(uint256 available, uint256 needed);
  constructor(uint256 supply) { balanceOf[msg.sender] = supply; }
  function transfer(address to, uint256 value) external {
    require(to != address(0), "transfer to nobody");
    if (balanceOf[msg.sender] < value) revert InsufficientBalance(balanceOf[msg.sender], value);
    balanceOf[msg.sender] -= value;
    balanceOf[to] += value;
    emit Transfer(msg.sender, to, value);
  }
}`;

const MULTICALL3 = "0xcA11bde05977b3631167028862bE2a173976CA11";
const CREATE2_DEPLOYER = "0x4e59b44847b379578588920cA78FbF26c0B4956C";

let chain: TestChain;
let token: ReturnType<typeof compile>[string];

beforeAll(async () => {
  // First, as it blocks this thread for long enough that workerd would close an idle connection unseen.
  token = compile(TOKEN).Token;
  chain = await startChain({ validators: 4, replicas: 1 });
});
afterAll(() => chain?.stop());

const keyOf = (index: number) => toHex(devAccount(index).getHdKey().privateKey);
const fresh = (digit: string) => `0x${digit.repeat(40)}` as const;
const mined = (hash) => chain.client.waitForTransactionReceipt({ hash });

describe.concurrent("on the default chain", () => {
  test("viem deploys and uses a token", async () => {
    const { client } = chain;
    const wallet = chain.wallet(0);
    const { contractAddress } = await mined(await wallet.deployContract({ ...token, args: [1000n] }));
    const contract = { address: contractAddress, abi: token.abi };
    const transfer = (...args) => ({ ...contract, functionName: "transfer", args, account: wallet.account });
    const receipt = await mined(await wallet.writeContract(transfer(fresh("1"), 300n)));
    expect(receipt.status).toBe("success");

    const events = await client.getContractEvents({ ...contract, fromBlock: 0n, args: { to: fresh("1") } });
    expect(events).toMatchObject([
      { eventName: "Transfer", args: { value: 300n }, blockHash: receipt.blockHash },
    ]);
    const balanceOf = (owner) => ({ ...contract, functionName: "balanceOf", args: [owner] });
    const contracts = [balanceOf(wallet.account.address), balanceOf(fresh("1"))];
    expect(await client.multicall({ contracts, multicallAddress: MULTICALL3, allowFailure: false })).toEqual([
      700n,
      300n,
    ]);
    expect(
      await client.readContract({ ...balanceOf(fresh("1")), blockNumber: receipt.blockNumber - 1n }),
    ).toBe(0n);

    const revertOf = (call) =>
      call.catch((error: BaseError) => error.walk((e) => e instanceof ContractFunctionRevertedError));
    expect(await revertOf(client.simulateContract(transfer(fresh("0"), 1n)))).toMatchObject({
      reason: "transfer to nobody",
    });
    expect(await revertOf(wallet.writeContract(transfer(fresh("1"), 701n)))).toMatchObject({
      data: { errorName: "InsufficientBalance", args: [700n, 701n] },
    });
  });

  test("ethers sends with its default batching", async () => {
    const provider = new ethers.JsonRpcProvider(chain.url, undefined, { pollingInterval: 100 });
    const batchSizes = [];
    provider.on(
      "debug",
      ({ action, payload }) => action === "sendRpcPayload" && batchSizes.push([payload].flat().length),
    );
    const sent = await new ethers.Wallet(keyOf(1), provider).sendTransaction({ to: fresh("2"), value: 5n });
    const receipt = await sent.wait();
    expect(receipt.status).toBe(1);
    expect(await provider.getBalance(fresh("2"), receipt.blockNumber)).toBe(5n);
    expect(Math.max(...batchSizes)).toBeGreaterThan(1);
    provider.destroy();
  });

  test("cast sends", async () => {
    const sent = await runCast([
      "send",
      fresh("3"),
      "--value",
      "1ether",
      "--private-key",
      keyOf(2),
      "-r",
      chain.url,
      "--json",
    ]);
    expect(sent).toMatchObject({ code: 0, stdout: expect.stringContaining('"status":"0x1"') });
    expect(await chain.client.getBalance({ address: fresh("3") })).toBe(parseEther("1"));
  });

  test("the CREATE2 deployer and Multicall3 are Ethereum's", async () => {
    const bytecode = concat([token.bytecode, zeroHash]);
    await mined(
      await chain.wallet(3).sendTransaction({ to: CREATE2_DEPLOYER, data: concat([zeroHash, bytecode]) }),
    );
    const address = getContractAddress({
      opcode: "CREATE2",
      from: CREATE2_DEPLOYER,
      salt: zeroHash,
      bytecode,
    });
    expect(await chain.client.getCode({ address })).toBe(token.runtime);
    expect(keccak256(await chain.client.getCode({ address: MULTICALL3 }))).toBe(
      "0xd5c15df687b16f2ff992fc8d767b4216323184a2bbc6ee2f9c398c318e770891",
    );
  });

  test("the mnemonic's ten accounts are funded", async () => {
    expect(DEV_ACCOUNTS).toEqual(Array.from({ length: 10 }, (_, i) => devAccount(i).address.toLowerCase()));
    for (const address of DEV_ACCOUNTS) {
      expect(await chain.client.getBalance({ address, blockNumber: 0n })).toBe(parseEther("10000"));
    }
  });
});

describe("afterwards", () => {
  test("the four validators have taken turns, each in its own slot", async () => {
    const seen = new Set();
    for (let number = 1n; seen.size < 4; number++) {
      const block = await until(() => chain.client.getBlock({ blockNumber: number }));
      const validators = await chain.rpc("dpos_getValidators", block.parentHash);
      expect(block.miner).toBe(validators[Number(block.timestamp % 86_400n) % 4]);
      expect(await chain.rpc("dpos_getSigner", block.hash)).toBe(block.miner);
      seen.add(block.miner);
    }
  });

  test("all five nodes hold the same blocks, roots and state", async () => {
    const head = await until(async () => {
      const number = await chain.rpc("dpos_getConfirmedBlockNumber");
      const nonces = await Promise.all(
        DEV_ACCOUNTS.map((from) => chain.rpc("eth_getTransactionCount", from, number)),
      );
      return nonces.reduce((sum, nonce) => sum + Number(nonce), 0) === 5 && number;
    });
    const views = [];
    for (const { rpc } of chain.nodes) {
      await until(async () => Number(await rpc("dpos_getConfirmedBlockNumber")) >= Number(head));
      const view = [await rpc("eth_getProof", fresh("3"), [], head)];
      for (let number = 0; number <= Number(head); number++) {
        view.push(await rpc("eth_getBlockByNumber", `0x${number.toString(16)}`, false));
      }
      views.push(view);
    }
    expect(views).toEqual(Array(5).fill(views[0]));
    expect(views[0].flatMap((block) => block.transactions ?? [])).toHaveLength(5);
  });

  test("the dpos namespace describes the chain", async () => {
    const { rpc } = chain;
    const block = await rpc("eth_getBlockByNumber", "finalized", false);
    const validators = await rpc("dpos_getValidators", block.number);
    const [first] = validators;
    const votes = await rpc("eth_getBalance", first, block.number);
    expect(await rpc("dpos_getCandidates", block.number)).toContainEqual({ address: first, votes });
    expect(await rpc("dpos_getVote", first)).toBe(first);
    expect(await rpc("dpos_getVote", fresh("3"))).toBeNull();
    expect(await rpc("dpos_getDelegators", first, block.number)).toEqual({
      delegators: [{ address: first, votes }],
      next: null,
    });
    const counts = await rpc("dpos_getMintCounts", "0x1");
    expect(counts.map(({ minted }) => minted).sort()).toEqual(["0x0", "0x0", "0x0", "0x1"]);
    const epoch = await rpc("dpos_getEpoch", block.number);
    expect(Number(epoch.nextElectionTime)).toBe((Math.floor(Number(block.timestamp) / 86_400) + 1) * 86_400);
    const [next] = await rpc("dpos_getSchedule", block.number);
    expect(Number(next.time)).toBe(Number(block.timestamp) + 1);
    expect(next.validator).toBe(validators[Number(next.time) % 4]);
    expect((await rpc("dpos_getFinality")).committee.toSorted()).toEqual(validators.toSorted());
    expect(await rpc("dpos_getEvidence")).toEqual([]);
  });

  test("/health and /metrics cover every node", async () => {
    const response = await fetch(`${chain.url}/health`);
    expect(response.status).toBe(200);
    expect(await response.json()).toMatchObject({
      status: "ok",
      warnings: [],
      nodes: Array(5).fill({ up: true }),
    });
    const metrics = await readMetrics(chain.url);
    for (const { name } of chain.nodes) {
      expect(metrics[`rota_rows_written_total{node="${name}"}`]).toBeGreaterThan(
        metrics[`rota_alarms_total{node="${name}"}`],
      );
      expect(metrics[`rota_database_bytes{node="${name}"}`]).toBeGreaterThan(0);
    }
    expect(metrics['rota_rpc_calls_total{method="eth_sendRawTransaction"}']).toBe(5);
    expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
  });
});
