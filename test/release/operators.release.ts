// Four deployments with one key each. A quorum is three, so neither side can finalize without the other.
import { numberToHex, parseEther } from "viem";
import { beforeAll, expect, test } from "vitest";
import { until } from "../support/until.ts";
import { blockAt, dposCall, finalizeTogether, newAccount, receiptOf, send } from "./support/activity.ts";
import { Operator } from "./support/operator.ts";
import { CURRENT, RELEASE } from "./support/packages.ts";
import { initProject } from "./support/project.ts";
import { scratch } from "./support/scratch.ts";
import { PATIENCE_MS } from "./support/server.ts";

const { path, keep } = scratch();
const EPOCH_SECONDS = 8;
let project: Awaited<ReturnType<typeof initProject>>;
let operators: Operator[];

beforeAll(async () => {
  project = await initProject(path("project"));
  const { genesis, validatorKeys } = project;
  // With room for five, four candidates are too few for an election to evict one that started late.
  Object.assign(genesis.config.dpos, { epochInterval: EPOCH_SECONDS, maxValidators: 5 });
  const start = (index: number, from, peer?: Operator) => {
    const settings = { VALIDATOR_KEY: validatorKeys[index], PEERS: peer?.url ?? "", READ_REPLICAS: "0" };
    return keep(new Operator(path(`operator-${index}`), { genesis, settings })).run(from);
  };
  // Each names at most one peer, of the other side. The directory must do the rest.
  const first = await start(0, RELEASE);
  const second = await start(1, CURRENT, first);
  operators = [first, second, ...(await Promise.all([start(2, RELEASE, second), start(3, CURRENT, first)]))];
});

/** Waits until each validator has sealed one of the final blocks from now on. */
async function expectAllToMint(): Promise<void> {
  const [reader] = operators;
  const idle = new Set(project.genesis.config.dpos.validators);
  let number = await finalizeTogether(operators);
  const deadline = Date.now() + PATIENCE_MS;
  for (; idle.size > 0 && Date.now() < deadline; number++) {
    await until(async () => Number(await reader.rpc("dpos_getConfirmedBlockNumber")) >= number);
    idle.delete(await reader.rpc("dpos_getSigner", numberToHex(number)));
  }
  expect([...idle]).toEqual([]);
}

test("two operators of each side find each other, and all mint and finalize", async () => {
  await expectAllToMint();
  for (const operator of operators) {
    await expect
      .poll(async () => (await operator.rpc("rota_directory")).map(({ url }) => new URL(url).origin).sort(), {
        timeout: PATIENCE_MS,
      })
      .toEqual(operators.map(({ url }) => url).sort());
  }
});

test("a transaction sent to either side is final on both, and so is the election after a vote", async () => {
  const [old, ours] = operators;
  const voter = newAccount();
  const paid = await send(old, project.admin, { to: voter.address, value: parseEther("5000") });
  await receiptOf(ours, paid.transactionHash);
  const voted = await send(ours, voter, dposCall("delegate", project.genesis.config.dpos.validators[3]));
  const epochAt = async (id) => Math.floor(Number((await blockAt(old, id)).timestamp) / EPOCH_SECONDS);
  const epoch = Math.floor(Number((await blockAt(ours, voted.blockNumber)).timestamp) / EPOCH_SECONDS);
  await until(async () => (await epochAt("latest")) > epoch, PATIENCE_MS);
  await finalizeTogether(operators);
  for (const { transactionHash } of [paid, voted]) {
    const receipt = await receiptOf(old, transactionHash);
    expect(receipt.status).toBe("0x1");
    for (const operator of operators)
      expect(await receiptOf(operator, transactionHash)).toMatchObject(receipt);
  }
});

test("an operator of the release upgrades in place, and its votes count", async () => {
  const [old, ours, upgraded, stopped] = operators;
  const { id } = await upgraded.rpc("rota_nodeInfo");
  await upgraded.run(CURRENT);
  expect(await upgraded.rpc("rota_nodeInfo")).toMatchObject({ id });
  await finalizeTogether(operators);
  // The three that are left are just a quorum.
  await stopped.stop();
  await finalizeTogether([old, ours, upgraded]);
  for (const operator of [old, ours]) expect(await operator.rpc("dpos_getEvidence")).toEqual([]);
});
