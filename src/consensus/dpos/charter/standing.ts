import type { Address } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { holdsMinimum, isExempt } from "../election.ts";
import { type Candidate, getCandidates } from "../state/candidates.ts";
import {
  getSettings,
  getStake,
  getStatus,
  getWaitingList,
  lastSealedSlot,
  type Settings,
  type Status,
} from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import { getMintCount } from "../state/mint-counts.ts";
import { type Absence, absentees } from "./attendance.ts";
import { incumbentsOf } from "./expulsion.ts";
import { type Contender, chooseValidators, type Seating } from "./seats.ts";

/** Why a candidate would have no seat. The first three also end its candidacy. */
export const OBSTACLES = [
  "belowMinimumBalance",
  "notMinting",
  "notVoting",
  "noKey",
  "bondTooSmall",
  "tooFewVotes",
  "votesTooRecent",
  "outvoted",
  "newcomerLimit",
] as const;

export type Obstacle = (typeof OBSTACLES)[number];

export interface Standing extends Candidate {
  readonly obstacles: readonly Obstacle[];
  /** Whether the election would end its candidacy. */
  readonly isDropped: boolean;
}

export interface Outcome extends Seating {
  readonly standings: Standing[];
}

/** What an election would give now. It changes nothing, so the API can tell candidates how they stand. */
export function countElection(config: DposConfig, state: WorldState): Outcome {
  const [settings, status] = [getSettings(config, state), getStatus(state)];
  const incumbents = incumbentsOf(state);
  const absent =
    status.stage === "first" ? new Map<Address, Absence>() : absentees(state, status.epoch, incumbents);
  const judged = getCandidates(state).map((candidate) => {
    const { address } = candidate;
    const failings: Obstacle[] = holdsMinimum(settings, state, address) ? [] : ["belowMinimumBalance"];
    const absence = absent.get(address);
    if (absence) failings.push(absence);
    const isIncumbent = incumbents.includes(address);
    const lacks = lacksOf(settings, status, state, candidate);
    // Incumbents get an epoch in which to bond, and to have their votes watched.
    const isQualified = lacks.length === 0 || (isIncumbent && status.stage !== "whole");
    return {
      ...candidate,
      isIncumbent,
      isQualified,
      isDropped: failings.length > 0,
      obstacles: [...failings, ...lacks],
    };
  });
  let contenders: Contender[] = judged.filter(({ isDropped }) => !isDropped);
  if (!contenders.some(({ isIncumbent }) => isIncumbent)) {
    const address = chooseCaretaker(state, status.epoch, absent);
    const others = contenders.filter((other) => other.address !== address);
    contenders = [...others, { address, heldVotes: 0n, isQualified: false, isIncumbent: true }];
  }
  const seating = chooseValidators(contenders, settings.maxValidators, getWaitingList(state));
  const { elected, waiting } = seating;
  const standings = judged.map(({ address, votes, heldVotes, isDropped, obstacles }) => {
    if (obstacles.length === 0 && !elected.includes(address)) {
      obstacles.push(waiting.includes(address) ? "newcomerLimit" : "outvoted");
    }
    return { address, votes, heldVotes, obstacles, isDropped: isDropped && !elected.includes(address) };
  });
  return { ...seating, standings };
}

function lacksOf(settings: Settings, { stage }: Status, state: WorldState, candidate: Candidate): Obstacle[] {
  const { address, votes, heldVotes } = candidate;
  if (isExempt(settings, state, address)) return [];
  const { hasKey, bond } = getStake(state, address);
  const lacks: Obstacle[] = hasKey ? [] : ["noKey"];
  if (bond < settings.minBond) lacks.push("bondTooSmall");
  if (votes < settings.minSeatVotes) lacks.push("tooFewVotes");
  else if (heldVotes < settings.minSeatVotes || stage === "partial") lacks.push("votesTooRecent");
  return lacks;
}

/** The set never empties. If every incumbent must go, the sitting validator likeliest to mint stays for now. */
function chooseCaretaker(state: WorldState, epoch: number, absent: ReadonlyMap<Address, Absence>): Address {
  const ranked = getValidators(state).map((address) => {
    const { minted } = getMintCount(state, epoch, address);
    const [{ isBanned }, sealedSlot] = [getStake(state, address), lastSealedSlot(state, address)];
    return { address, merits: [minted > 0, !isBanned, !absent.has(address), sealedSlot].map(Number) };
  });
  const compare = (a: number[], b: number[]) =>
    a.map((merit, i) => (b[i] as number) - merit).find(Boolean) ?? 0;
  return (ranked.sort((a, b) => compare(a.merits, b.merits))[0] as { address: Address }).address;
}
