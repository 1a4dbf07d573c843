import type { Bond, Charter, Epoch, Obstacle, Proposal, Setting, Standing } from "./reads.ts";

// The charter in plain words, so that the command line and the explorer say the same.

export interface Formats {
  ether(wei: bigint): string;
  gasPrice(wei: bigint): string;
  time(unixSeconds: number): string;
}

/** The figures in force, and the next election. */
export type Rules = Charter & Epoch;

export const BOND_TERMS =
  "A bond can be withdrawn two finalized epochs after its owner has logged out and left the validators. It is lost if the key signs twice, and never for being offline.";

export const DEPOSIT_TERMS =
  "A deposit comes back when its proposal takes effect or lapses. It is burnt if so many validators object that no quorum is left.";

/** The time of the `count`th election from now. */
export function electionTime({ nextElectionTime, epochInterval }: Epoch, count: number): number {
  return nextElectionTime + (count - 1) * epochInterval;
}

export function settingText(setting: Setting, value: bigint, formats: Formats): string {
  if (setting === "maxValidators") return String(value);
  return setting === "minBaseFee" ? formats.gasPrice(value) : formats.ether(value);
}

export const OBSTACLE_NAMES: Record<Obstacle, string> = {
  belowMinimumBalance: "balance too low",
  notMinting: "not minting",
  notVoting: "not voting on blocks",
  noKey: "no key shown",
  bondTooSmall: "bond too small",
  tooFewVotes: "too few votes",
  votesTooRecent: "votes too recent",
  outvoted: "outvoted",
  newcomerLimit: "waiting its turn",
};

/** What the next election would do, as things stand. */
export function outlookOf({ isSeated, wouldBeSeated, obstacles }: Standing): string {
  if (!wouldBeSeated) return isSeated ? "would lose its seat" : "would get no seat";
  if (!isSeated) return "would get a seat";
  return obstacles.length > 0 ? "would keep its seat for now" : "would keep its seat";
}

export function explainOutlook(standing: Standing, rules: Rules, { time }: Formats): string {
  return `As things stand, this candidate ${outlookOf(standing)} at the election of ${time(rules.nextElectionTime)}.`;
}

/** What is in the way, and when or how that could change. */
export function explainObstacle(
  obstacle: Obstacle,
  standing: Standing,
  rules: Rules,
  formats: Formats,
): string {
  const { ether, time } = formats;
  const { bond, votes, heldVotes, wouldBeSeated } = standing;
  const later = `the election of ${time(electionTime(rules, 2))}`;
  const unlessMended = wouldBeSeated
    ? "It stays only while no other validator is fit to."
    : "Unless that changes first, the next election ends its candidacy and drops its votes.";
  switch (obstacle) {
    case "belowMinimumBalance":
      return `Its balance and bond come to less than ${ether(rules.minCandidateBalance)}. ${unlessMended}`;
    case "notMinting":
      return `It has minted in under half of its slots in this epoch. ${unlessMended}`;
    case "notVoting":
      return `Most other validators report that its finality votes do not reach them. ${unlessMended}`;
    case "noKey":
      return "It has not shown that it has a key, as a contract never can. Bonding any amount, even 0, in a transaction of its own shows that at once.";
    case "bondTooSmall":
      return `Its bond is ${ether(bond)}, and a seat needs ${ether(rules.minBond)}. A top-up counts at once.`;
    case "tooFewVotes":
      return `Its votes come to ${ether(votes)}, and a seat needs ${ether(rules.minSeatVotes)}. Votes count once held for a whole epoch, so new ones cast now count from ${later}.`;
    case "votesTooRecent":
      return heldVotes < rules.minSeatVotes
        ? `It has enough votes, but only ${ether(heldVotes)} of the ${ether(rules.minSeatVotes)} needed have been held since this epoch began. If they stay, they count from ${later}.`
        : `The charter began in this epoch, so no votes have been held for a whole one yet. If its votes stay, they count from ${later}.`;
    case "outvoted":
      return `No seat is left: there ${rules.maxValidators === 1 ? "is 1" : `are ${rules.maxValidators}`}, and others rank higher by held votes. It has ${ether(heldVotes)} held. New votes cast now count from ${later}.`;
    case "newcomerLimit":
      return `It has the votes for a seat, but the validators change only a few at a time, and newcomers with the most held votes go first. Its next chance is ${later}.`;
  }
}

/** For a bond that is not empty. */
export function explainRelease({ electionsToRelease: left }: Bond): string {
  if (left === null) return "It is held while its owner is a candidate, mints or votes on blocks.";
  if (left === 0) return "It is free to withdraw.";
  return `It is free once ${left} more ${left === 1 ? "election is" : "elections are"} final.`;
}

/** `sitting` is the number of validators. */
export function explainProgress(
  proposal: Proposal,
  sitting: number,
  epoch: Epoch,
  { time }: Formats,
): string {
  const { approvers, objectors, electionsToEffect, electionsToLapse } = proposal;
  const count = `${approvers.length} for and ${objectors.length} against`;
  if (electionsToEffect !== null)
    return `Passed, with ${count}. If it keeps its quorum, it takes effect at ${time(electionTime(epoch, electionsToEffect))}.`;
  const lapse = time(electionTime(epoch, Math.max(1, electionsToLapse)));
  return `${count}. It needs ${quorum(sitting)} of ${sitting} by ${lapse}.`;
}

export function quorum(members: number): number {
  return Math.floor((2 * members) / 3) + 1;
}
