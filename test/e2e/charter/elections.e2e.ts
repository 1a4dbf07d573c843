// What strangers can do to the chain that `rota init` makes. Only the length of its epoch is changed. An election
// counts as passed once its block is final, so each wait for one also shows that blocks and finality go on.
import { numberToHex, parseEther, parseGwei } from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { blockAt, finalizeTogether, heightOf, send, submit } from "../../release/support/activity.ts";
import {
  addressesOf,
  dposCall,
  electionAfter,
  eventually,
  sealAfter,
  standingOf,
  validatorsAt,
} from "../../support/elections.ts";
import { seatsOf, TAKEOVER } from "../../support/takeover.ts";
import { type NewChain, newChain, newHolder } from "../support/new-chain.ts";

/** Four rounds of the largest set here, so that a slot lost to a busy machine evicts nobody. */
const EPOCH_SECONDS = 24;
const FOR_FEES = parseEther("10");

const chains: NewChain[] = [];
afterAll(() => Promise.all(chains.map((chain) => chain.stop())));

async function start(): Promise<NewChain> {
  const chain = await newChain({ epochSeconds: EPOCH_SECONDS });
  chains.push(chain);
  return chain;
}

function figuresOf({ genesis }: NewChain) {
  const { minBond, minSeatVotes } = genesis.config.dpos.charter;
  return { minBond: BigInt(minBond), minSeatVotes: BigInt(minSeatVotes) };
}

/** Funds a holder, who bonds, stands and votes for itself with `votes`. Gives the block of the vote. */
async function stand(chain: NewChain, holder, { bond = 0n, votes }): Promise<number> {
  await chain.fund(holder, bond + votes + FOR_FEES);
  if (bond > 0n) await send(chain, holder, { ...dposCall("bond"), value: bond });
  await send(chain, holder, dposCall("loginCandidate"));
  return Number((await send(chain, holder, dposCall("delegate", holder.address))).blockNumber);
}

/** Stands with all that a seat needs. */
function standBacked(chain: NewChain, holder): Promise<number> {
  const { minBond, minSeatVotes } = figuresOf(chain);
  return stand(chain, holder, { bond: minBond, votes: minSeatVotes });
}

/** Follows the elections after a block, up to the first whose validators pass `isDone`. Gives each one's block. */
async function electionsUntil(chain: NewChain, block: number, isDone): Promise<number[]> {
  const elections = [await electionAfter(chain, block)];
  while (!isDone(await validatorsAt(chain, elections.at(-1)))) {
    expect(elections.length, "elections so far").toBeLessThan(6);
    elections.push(await electionAfter(chain, elections.at(-1)));
  }
  return elections;
}

/** Only the founders mint and vote, and finality goes on. */
async function expectFoundersAlone(chain: NewChain): Promise<void> {
  const founders = addressesOf(chain.founders);
  expect(await validatorsAt(chain, await finalizeTogether([chain]))).toEqual(founders);
  await eventually(async () => (await chain.rpc("dpos_getFinality")).incoming === null);
  expect((await chain.rpc("dpos_getFinality")).committee.sort()).toEqual(founders);
}

async function expectNoCandidacy(chain: NewChain, holders): Promise<void> {
  const candidates = addressesOf(await chain.rpc("dpos_getCandidates"));
  expect(addressesOf(holders).filter((address) => candidates.includes(address))).toEqual([]);
}

/** Each gets a seat in its turn, beside the four founders, and loses it. Gives the blocks that each minted there. */
async function expectSeatedAndEvicted(chain: NewChain, holders, block: number): Promise<number[]> {
  const [founders, seated] = [addressesOf(chain.founders), new Set<string>()];
  const elections = await electionsUntil(chain, block, (validators) => {
    const newcomers = validators.filter((address) => !founders.includes(address));
    expect(validators).toEqual(expect.arrayContaining(founders));
    for (const address of newcomers) seated.add(address);
    return seated.size === holders.length && newcomers.length === 0;
  });
  await expectNoCandidacy(chain, holders);
  await expectFoundersAlone(chain);
  const counts = await Promise.all(
    elections.map((election) => chain.rpc("dpos_getMintCounts", numberToHex(election - 1))),
  );
  return addressesOf(holders).map((address) =>
    counts.flat().reduce((sum, count) => sum + (count.address === address ? Number(count.minted) : 0), 0),
  );
}

describe.concurrent("those who lack what a seat needs", () => {
  let chain: NewChain;
  beforeAll(async () => {
    chain = await start();
  });

  /** Votes count from the second election after they are cast. Gives that one. */
  async function expectNoSeatAfter(block: number): Promise<number> {
    const first = await electionAfter(chain, block);
    const second = await electionAfter(chain, first);
    for (const election of [first, second])
      expect(await validatorsAt(chain, election)).toEqual(addressesOf(chain.founders));
    await expectFoundersAlone(chain);
    return second;
  }

  test("21 contracts that vote for themselves with 63,000 ETH get no seat", async () => {
    const holder = await chain.fund(newHolder(), TAKEOVER.value + FOR_FEES);
    const receipt = await send(chain, holder, TAKEOVER);
    const election = await expectNoSeatAfter(Number(receipt.blockNumber));
    expect(seatsOf(receipt)).toHaveLength(21);
    for (const address of seatsOf(receipt)) {
      expect(await standingOf(chain, { address }, election)).toMatchObject({
        heldVotes: numberToHex(parseEther("3000")),
        obstacles: ["noKey", "bondTooSmall", "tooFewVotes"],
      });
    }
  });

  test("a candidate with a key and a bond wins no seat with a sum borrowed over the election", async () => {
    const { minBond, minSeatVotes } = figuresOf(chain);
    const [borrower, loan] = [newHolder(), 10n * minSeatVotes];
    // Its vote is an epoch old by then, so only the age of the coins is against it.
    const opening = await electionAfter(chain, await stand(chain, borrower, { bond: minBond, votes: 0n }));
    await chain.fund(borrower, loan);
    const election = await electionAfter(chain, opening, "latest");
    const repaid = await send(chain, borrower, { to: chain.admin.address, value: loan });
    const standing = await standingOf(chain, borrower, election - 1);
    expect(BigInt(standing.votes)).toBeGreaterThan(loan);
    expect(standing.obstacles).toEqual(["votesTooRecent"]);
    // Nor does it count for the epoch that began while the loan was held.
    for (const block of [election, await electionAfter(chain, repaid.blockNumber)])
      expect(await validatorsAt(chain, block)).toEqual(addressesOf(chain.founders));
    await expectFoundersAlone(chain);
  });

  test("two holders of 1,000 ETH get no seat, in which to go silent or never to mint", async () => {
    const holders = [newHolder(), newHolder()];
    const voted = await Promise.all(holders.map((one) => stand(chain, one, { votes: parseEther("1000") })));
    const election = await expectNoSeatAfter(Math.max(...voted));
    for (const holder of holders)
      expect((await standingOf(chain, holder, election)).obstacles).toEqual(["bondTooSmall", "tooFewVotes"]);
  });

  test("16.7M gas costs 0.0167 ETH or more, however long the chain has been idle", async () => {
    const spender = await chain.fund(newHolder());
    // With no floor, this many empty blocks would take nine tenths off the base fee.
    await finalizeTogether([chain], 18);
    const burner = { data: "0xfe", gas: 16_700_000n, maxPriorityFeePerGas: 0n };
    await expect(submit(chain, spender, { ...burner, maxFeePerGas: 7n })).rejects.toThrow(
      "transaction underpriced: gas fee cap 7, minimum needed 1000000000",
    );
    const { blockNumber } = await send(chain, spender, { ...burner, maxFeePerGas: parseGwei("1") }, "0x0");
    const left = BigInt(await chain.rpc("eth_getBalance", spender.address, blockNumber));
    expect(FOR_FEES - left).toBe(parseEther("0.0167"));
    await finalizeTogether([chain]);
  });
});

describe.concurrent("those who have a key, a bond and backing", () => {
  async function startWithTwo() {
    const chain = await start();
    const holders = [newHolder(), newHolder()];
    const voted = Math.max(...(await Promise.all(holders.map((holder) => standBacked(chain, holder)))));
    return { chain, holders, voted };
  }

  test("a newcomer is seated, mints from its own deployment, and keeps its seat", async () => {
    const [chain, newcomer] = [await start(), newHolder()];
    const [voted, own] = await Promise.all([standBacked(chain, newcomer), chain.join([newcomer])]);
    const all = addressesOf([...chain.founders, newcomer]);
    const first = await electionAfter(chain, voted);
    expect((await standingOf(chain, newcomer, first - 1)).obstacles).toEqual(["votesTooRecent"]);
    const second = await electionAfter(chain, first);
    expect(await validatorsAt(chain, second)).toEqual(all);
    const sealed = await sealAfter(chain, second, newcomer.address);
    const third = await electionAfter(chain, second);
    expect(sealed).toBeLessThan(third);
    expect(await validatorsAt(chain, third)).toEqual(all);
    expect((await chain.rpc("dpos_getFinality")).committee.sort()).toEqual(all);
    await finalizeTogether([chain, own]);
  });

  test("one of four validators logs out, and the other three go on without its key", async () => {
    const chain = await start();
    const [leaver, ...rest] = chain.founders;
    const { blockNumber } = await send(chain, leaver, dposCall("logoutCandidate"));
    const election = await electionAfter(chain, blockNumber);
    const smaller = { ...chain, founders: rest };
    await expectFoundersAlone(smaller);
    await chain.redeploy({ VALIDATOR_KEY: rest.map(({ key }) => key).join() });
    await electionAfter(chain, election);
    await expectFoundersAlone(smaller);
  });

  test("two newcomers that never mint are evicted", async () => {
    const { chain, holders, voted } = await startWithTwo();
    expect(await expectSeatedAndEvicted(chain, holders, voted)).toEqual([0, 0]);
  });

  test("two newcomers that each go silent after their first block are evicted", async () => {
    const { chain, holders, voted } = await startWithTwo();
    const mintOnce = async (holder) => {
      const own = await chain.join([holder]);
      await sealAfter(chain, voted, holder.address);
      await own.stop();
    };
    const [minted] = await Promise.all([
      expectSeatedAndEvicted(chain, holders, voted),
      ...holders.map(mintOnce),
    ]);
    expect(Math.min(...minted)).toBeGreaterThan(0);
  });

  test("two that stop finality by going silent together stay out after a recovery checkpoint", async () => {
    const { chain, holders, voted } = await startWithTwo();
    // Only one is seated at a time, so the first must serve until the second has minted and joined the committee.
    const own = await chain.join(holders);
    await electionsUntil(chain, voted, (validators) => validators.length === 6);
    await eventually(async () => (await chain.rpc("dpos_getFinality")).committee.length === 6);
    await own.stop();

    // Over three rounds later, so that they are not among its survivors.
    const number = (await heightOf(chain, "latest")) + chain.genesis.config.dpos.maxValidators + 1;
    const { hash } = await eventually(() => blockAt(chain, number));
    expect(await heightOf(chain, "finalized")).toBeLessThan(number - 15);
    const recovery = { RECOVERY_CHECKPOINTS: `${number}:${hash}` };
    await chain.redeploy(recovery);
    await expectFoundersAlone(chain);

    // They come back, ready to mint the block each that would stop finality again.
    const back = await chain.join(holders, recovery);
    const election = await electionAfter(chain, await finalizeTogether([chain, back]));
    await expectNoCandidacy(chain, holders);
    await expectFoundersAlone(chain);
    for (let block = number; block <= election; block++)
      expect(addressesOf(chain.founders)).toContain(await chain.rpc("dpos_getSigner", numberToHex(block)));
  });
});
