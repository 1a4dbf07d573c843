import type { Address } from "../../../primitives/bytes.ts";

// Who sits after an election, as a pure function. "Seats" in docs/charter.md.

/** A candidate that is not absent. */
export interface Contender {
  readonly address: Address;
  readonly heldVotes: bigint;
  /** It has the key, the bond and the backing that a seat needs. */
  readonly isQualified: boolean;
  /** It sits now, and has minted since it was seated. */
  readonly isIncumbent: boolean;
}

/** The most newcomers that are under a third of the set, beside this many incumbents; one, at least. */
export function newcomerLimit(incumbents: number): number {
  return Math.max(1, Math.ceil(incumbents / 2) - 1);
}

/** The qualified first, then by votes. A tie goes to the incumbent, and then to the lower address. */
function byRank(a: Contender, b: Contender): number {
  if (a.isQualified !== b.isQualified) return a.isQualified ? -1 : 1;
  if (a.heldVotes !== b.heldVotes) return a.heldVotes > b.heldVotes ? -1 : 1;
  if (a.isIncumbent !== b.isIncumbent) return a.isIncumbent ? -1 : 1;
  return a.address < b.address ? -1 : 1;
}

export interface Seating {
  /** In no order yet. */
  readonly elected: Address[];
  /** Those who would sit if the set could change all at once. */
  readonly winners: Address[];
  /** The winners that are not elected, the longest waiting first. */
  readonly waiting: Address[];
}

/**
 * Moves the set towards the winners, by under a third each way. At least one contender must be an incumbent, and
 * at least one incumbent stays, so a chain with a single seat has two validators while that seat changes hands.
 */
export function chooseValidators(
  contenders: readonly Contender[],
  maxValidators: number,
  waiting: readonly Address[],
): Seating {
  const ranked = [...contenders].sort(byRank);
  const winners = ranked.filter(({ isQualified }) => isQualified).slice(0, maxValidators);
  const incumbents = ranked.filter(({ isIncumbent }) => isIncumbent);
  const seatless = winners.filter(({ isIncumbent }) => !isIncumbent).map(({ address }) => address);
  // By turns, or one large holder could take every newcomer's place with one candidate after another.
  const newcomers = [...new Set([...waiting.filter((address) => seatless.includes(address)), ...seatless])];
  const mayLeave = Math.max(1, Math.ceil(incumbents.length / 3) - 1);
  const qualified = incumbents.filter(({ isQualified }) => isQualified).length;
  for (let joining = newcomers.length; ; joining--) {
    const staying = Math.max(1, incumbents.length - mayLeave, Math.min(qualified, maxValidators - joining));
    // No more seats than winners, or votes that are moved on would seat newcomers faster than the unbacked leave.
    const hasRoom = staying + joining <= winners.length || staying === 1;
    if (joining > 0 && !(hasRoom && joining <= newcomerLimit(staying))) continue;
    const elected = [
      ...incumbents.slice(0, staying).map(({ address }) => address),
      ...newcomers.slice(0, joining),
    ];
    return { elected, winners: winners.map(({ address }) => address), waiting: newcomers.slice(joining) };
  }
}
