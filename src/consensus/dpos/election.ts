import { type Address, concat, fromBigInt, fromHex, type Hash, toBigInt } from "../../primitives/bytes.ts";
import { keccak } from "../../primitives/keccak.ts";
import type { WorldState } from "../../state/world-state.ts";
import { type Candidate, getCandidates, removeCandidate } from "./state/candidates.ts";
import { getStake, type Settings } from "./state/charter-trie.ts";
import { getValidators, setValidators } from "./state/epoch-trie.ts";
import { getMintCount, type MintCount } from "./state/mint-counts.ts";

export interface Election {
  readonly epoch: number;
  /** Seeds the shuffle. */
  readonly seed: Hash;
  /** The epoch whose validators are judged. Absent after the genesis epoch, in which they were starting up. */
  readonly judgedEpoch: number | undefined;
}

/** One slot is too little to judge anyone by. */
const MIN_JUDGED_SLOTS = 2;

function safeSize(config: Settings): number {
  return Math.floor((2 * config.maxValidators) / 3) + 1;
}

/** A genesis validator is spared the minimum balance, the bond and the backing, unless it has been demoted. */
export function isExempt(settings: Settings, state: WorldState, address: Address): boolean {
  const { isAppointed, isDemoted } = getStake(state, address);
  return (isAppointed || settings.validators.includes(address)) && !isDemoted;
}

/** A bond counts towards it. */
export function holdsMinimum(settings: Settings, state: WorldState, address: Address): boolean {
  const funds = state.balance(address) + getStake(state, address).bond;
  return funds >= settings.minCandidateBalance || isExempt(settings, state, address);
}

/** A fair share is minted + missed, so under half of it is fewer minted than missed. */
export function isIdle({ minted, missed }: MintCount): boolean {
  return minted < missed && minted + missed >= MIN_JUDGED_SLOTS;
}

/** Most votes first; ties go to the lower address. */
export function byVotes(a: Candidate, b: Candidate): number {
  if (a.votes !== b.votes) return a.votes > b.votes ? -1 : 1;
  return a.address < b.address ? -1 : 1;
}

/** The election of a chain with no charter. */
export function holdElection(config: Settings, state: WorldState, election: Election): void {
  for (const { address } of getCandidates(state)) {
    if (!holdsMinimum(config, state, address)) removeCandidate(state, address);
  }
  if (election.judgedEpoch !== undefined) kickOut(config, state, election.judgedEpoch);
  const candidates = getCandidates(state);
  if (candidates.length < Math.min(safeSize(config), getValidators(state).length)) return;
  const elected = candidates.sort(byVotes).slice(0, config.maxValidators);
  setValidators(
    state,
    shuffle(
      elected.map(({ address }) => address),
      election,
    ),
  );
}

function kickOut(config: Settings, state: WorldState, epoch: number): void {
  const candidates = new Set(getCandidates(state).map(({ address }) => address));
  const idle = getValidators(state)
    .filter((address) => candidates.has(address))
    .map((address) => ({ address, ...getMintCount(state, epoch, address) }))
    .filter(isIdle)
    .sort((a, b) => a.minted - b.minted || b.missed - a.missed || (a.address < b.address ? -1 : 1));
  const spare = Math.max(0, candidates.size - safeSize(config));
  for (const { address } of idle.slice(0, spare)) removeCandidate(state, address);
}

/** Fisher-Yates. */
export function shuffle(
  validators: Address[],
  { seed: source, epoch }: Pick<Election, "seed" | "epoch">,
): Address[] {
  const seed = keccak(concat([fromHex(source), fromBigInt(BigInt(epoch), 8)]));
  for (let i = validators.length - 1; i > 0; i--) {
    const j = Number(toBigInt(keccak(concat([seed, fromBigInt(BigInt(i), 8)]))) % BigInt(i + 1));
    [validators[i], validators[j]] = [validators[j] as Address, validators[i] as Address];
  }
  return validators;
}
