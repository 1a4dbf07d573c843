// Chains that the release made take a charter. They mostly wait, so they run at once.
import { setTimeout as sleep } from "node:timers/promises";
import { http, numberToHex, parseEther } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { expect, test, vi } from "vitest";
import { createRotaClient } from "../../src/client/index.ts";
import {
  addressesOf,
  dposCall,
  electionAfter,
  eventually,
  sealAfter,
  validatorsAt,
} from "../support/elections.ts";
import { seatsOf, TAKEOVER } from "../support/takeover.ts";
import { blockAt, finalizeTogether, heightOf, newAccount, send } from "./support/activity.ts";
import { Operator } from "./support/operator.ts";
import { CURRENT, RELEASE } from "./support/packages.ts";
import { initProject } from "./support/project.ts";
import { scratch } from "./support/scratch.ts";
import { PATIENCE_MS } from "./support/server.ts";

const { path, keep } = scratch();
const LONG = { concurrent: true, timeout: 420_000 };
/** Four rounds of five validators, so that a slot lost to a busy machine evicts nobody. */
const EPOCH_SECONDS = 20;
const [MIN_BOND, MIN_SEAT_VOTES] = [parseEther("1000000"), parseEther("10000000")];

const soon = (check: () => Promise<void>) => vi.waitFor(check, { timeout: PATIENCE_MS, interval: 500 });
const nowSeconds = () => Math.floor(Date.now() / 1000);

/** The release's `rota init`, with nothing changed but the length of the epoch. */
async function found(name: string, epochInterval: number, flags: string[] = []) {
  const { genesis, validatorKeys, admin } = await initProject(path(name, "project"), flags);
  genesis.config.dpos.epochInterval = epochInterval;
  let count = 0;
  return {
    validatorKeys,
    admin,
    founders: genesis.config.dpos.validators.toSorted(),
    operator(keys: string[], peer?: Operator) {
      const settings = {
        VALIDATOR_KEY: keys.join(),
        PEERS: peer?.url ?? "",
        READ_REPLICAS: "0",
        ADMINS: admin.address,
      };
      return keep(new Operator(path(name, `operator-${count++}`), { genesis, settings }));
    },
    withCharter(time: number) {
      const figures = { minSeatVotes: `${MIN_SEAT_VOTES}`, minBond: `${MIN_BOND}`, minBaseFee: "1000000000" };
      const dpos = { ...genesis.config.dpos, charter: { time, ...figures } };
      return { genesis: { ...genesis, config: { ...genesis.config, dpos } } };
    },
  };
}

/** Waits until the charter is in force at a final block, and gives the first block under it. */
async function crossing(operator: Operator, time: number): Promise<number> {
  await sleep(Math.max(0, time * 1000 - Date.now()));
  await eventually(async () => (await operator.rpc("dpos_getCharter", "finalized")).inForce);
  let number = await heightOf(operator, "finalized");
  while ((await operator.rpc("dpos_getCharter", numberToHex(number - 1))).inForce) number--;
  return number;
}

test(
  "four operators add a charter one at a time, and cross it with their candidates, votes and finality",
  LONG,
  async () => {
    const chain = await found("crossing", EPOCH_SECONDS);
    const [candidateKey, voter] = [generatePrivateKey(), newAccount()];
    const candidate = privateKeyToAccount(candidateKey);
    const [ownKey, ...otherKeys] = chain.validatorKeys;
    const startedAt = nowSeconds();
    const first = await chain.operator([ownKey]).run(RELEASE);
    const others = otherKeys.map((key, index) =>
      chain.operator(index === 0 ? [key, candidateKey] : [key], first),
    );
    const operators = [first, ...(await Promise.all(others.map((operator) => operator.run(RELEASE))))];
    await finalizeTogether(operators);
    const startSeconds = nowSeconds() - startedAt;

    await send(first, chain.admin, { to: candidate.address, value: 2n * MIN_BOND });
    await send(first, chain.admin, { to: voter.address, value: parseEther("5000") });
    await send(first, candidate, dposCall("loginCandidate"));
    const voted = await Promise.all([
      send(first, chain.admin, dposCall("delegate", candidate.address)),
      send(first, voter, dposCall("delegate", chain.founders[0])),
    ]);
    const { hash: genesisHash } = await blockAt(first, 0);

    // Far enough off for this machine as it is now. An epoch's start, so that no election judges the restarts.
    const time = Math.ceil((nowSeconds() + 20 + 3 * startSeconds) / EPOCH_SECONDS) * EPOCH_SECONDS;
    for (const operator of operators) {
      await operator.run(CURRENT, chain.withCharter(time));
      await finalizeTogether(operators);
    }
    expect(await first.rpc("dpos_getCharter")).toMatchObject({ time: numberToHex(time), inForce: false });

    const fork = await crossing(first, time);
    const all = [...chain.founders, candidate.address.toLowerCase()].sort();
    expect(await validatorsAt(first, fork)).toEqual(all);
    // A sitting validator that is no founder has this epoch in which to bond.
    await send(first, candidate, { ...dposCall("bond"), value: MIN_BOND });
    const last = await electionAfter(first, await electionAfter(first, fork));
    await finalizeTogether(operators);
    for (const operator of operators) {
      expect((await blockAt(operator, 0)).hash).toBe(genesisHash);
      expect(await validatorsAt(operator, last)).toEqual(all);
      expect(addressesOf(await operator.rpc("dpos_getCandidates"))).toEqual(all);
      expect(await operator.rpc("dpos_getVote", voter.address)).toBe(chain.founders[0]);
      expect(await operator.rpc("dpos_getVote", chain.admin.address)).toBe(candidate.address.toLowerCase());
      expect(await operator.rpc("dpos_getEvidence")).toEqual([]);
    }
    const tally = async (block: number | string) =>
      (await first.rpc("dpos_getCandidates", block)).find(
        ({ address }) => address === candidate.address.toLowerCase(),
      );
    expect(await tally(numberToHex(last))).toEqual(await tally(voted[0].blockNumber));
    expect((await blockAt(first, last)).baseFeePerGas).toBe(numberToHex(10 ** 9));
  },
);

test("operators who lack the charter are told why, and rejoin once they add it", LONG, async () => {
  // Five keys of seven are a quorum. No election falls in the test, as one would evict the two while they are away.
  const chain = await found("lacking", 10 ** 9, ["--validators", "7"]);
  const [currentKey, oldKey, ...mostKeys] = chain.validatorKeys;
  const startedAt = nowSeconds();
  const most = await chain.operator(mostKeys).run(RELEASE);
  const [current, old] = await Promise.all([
    chain.operator([currentKey]).run(CURRENT),
    chain.operator([oldKey], most).run(RELEASE),
  ]);
  await finalizeTogether([most, old]);
  const time = nowSeconds() + 20 + 2 * (nowSeconds() - startedAt);
  await most.run(CURRENT, chain.withCharter(time));
  const adminOf = ({ url }: Operator) =>
    createRotaClient({ account: chain.admin, transport: http(url) }).signedRpc;
  const peerAt = async (operator: Operator) =>
    (await adminOf(operator)("admin_peers")).find(({ url }) => new URL(url).origin === most.url);
  const warningsAt = async ({ url }: Operator) => (await (await fetch(`${url}/health`)).json()).warnings;

  // It meets the others only now: with an epoch this long, peers who know each other shake hands minutes apart.
  await adminOf(current)("admin_addPeer", most.url);
  const problem = `it has a config.dpos.charter that this deployment lacks (its rota_genesis gives it), so the two cannot share blocks from Unix time ${time} on`;
  await eventually(() => current.log.includes(problem));
  expect(await warningsAt(current)).toContain(`a peer has other rules: ${problem}`);
  expect(await peerAt(current)).toMatchObject({ warning: problem });
  await finalizeTogether([most, current, old]);
  expect(nowSeconds()).toBeLessThan(time);

  const fork = await crossing(most, time);
  const { hash } = await blockAt(most, fork);
  for (const operator of [current, old]) {
    // It goes on alone by the old rules, and finalizes none of that.
    await eventually(async () => Number((await blockAt(operator, "latest")).timestamp) >= time);
    expect((await blockAt(operator, fork))?.hash).not.toBe(hash);
    expect(await heightOf(operator, "finalized")).toBeLessThan(fork);
    await soon(async () => expect((await peerAt(operator)).error).toContain("config.dpos.charter"));
  }
  expect(await warningsAt(current)).toContain(`a peer has other rules: ${problem}`);
  expect(old.log).toContain("your config.dpos.charter is missing or differs");

  const genesis = await most.rpc("rota_genesis");
  await Promise.all([current, old].map((operator) => operator.run(CURRENT, { genesis })));
  const rejoined = await finalizeTogether([most, current, old]);
  for (const key of [currentKey, oldKey]) await sealAfter(most, rejoined, privateKeyToAccount(key).address);
  await finalizeTogether([most, current, old]);
  for (const operator of [most, current, old]) {
    expect(await operator.rpc("dpos_getEvidence")).toEqual([]);
    await soon(async () => expect(await warningsAt(operator)).toEqual([]));
  }
});

test(
  "a chain whose every seat went to contracts is restarted by a checkpoint, and a charter keeps it alive",
  LONG,
  async () => {
    const chain = await found("rescue", EPOCH_SECONDS);
    const operator = await chain.operator(chain.validatorKeys).run(RELEASE);
    const takeover = await send(operator, chain.admin, TAKEOVER);
    await eventually(async () => (await validatorsAt(operator)).length === 21);
    expect(await validatorsAt(operator)).toEqual(seatsOf(takeover));
    const last = await blockAt(operator, "latest");
    await sleep(5000);
    expect((await blockAt(operator, "latest")).hash).toBe(last.hash);

    const checkpoint = [Number(last.number), last.hash, ...chain.founders].join(":");
    await operator.run(CURRENT, {
      ...chain.withCharter(Number(last.timestamp) + 1),
      settings: {
        VALIDATOR_KEY: chain.validatorKeys.join(),
        READ_REPLICAS: "1",
        RECOVERY_CHECKPOINTS: checkpoint,
      },
    });
    await finalizeTogether([operator]);
    expect((await blockAt(operator, last.number)).hash).toBe(last.hash);
    expect(addressesOf(await operator.rpc("dpos_getCandidates"))).toEqual(chain.founders);

    // The same again, through the elections in which its votes would count.
    let block = Number((await send(operator, chain.admin, TAKEOVER)).blockNumber);
    for (let elections = 0; elections < 3; elections++) {
      block = await electionAfter(operator, block);
      expect(await validatorsAt(operator, block)).toEqual(chain.founders);
    }
    await finalizeTogether([operator]);
  },
);
