import { type Address, ZERO_HASH } from "../../../primitives/bytes.ts";
import type { BlockRef } from "../../../primitives/header.ts";

// The rules of finality, as pure functions of one branch. They are Casper FFG with every block a checkpoint
// and each certificate carried by its target's child. docs/consensus.md has the safety argument.

/** Whose votes count. */
export interface Committee {
  readonly active: readonly Address[];
  /** Elected validators outside `active` who have shown that they are online, by minting. */
  readonly arrived: readonly Address[];
  /** Elected, and waiting for block `since` or a later one to be finalized by both sets. */
  readonly handover: { readonly incoming: readonly Address[]; readonly since: number } | undefined;
}

export interface FinalityState {
  readonly justified: BlockRef;
  readonly finalized: number;
  readonly committee: Committee;
}

/** A state cannot hold the hash of its own block, so votes name the genesis like this. */
const GENESIS_SOURCE: BlockRef = { number: 0, hash: ZERO_HASH };

export function quorum(setSize: number): number {
  return Math.floor((2 * setSize) / 3) + 1;
}

/** The sets that must each give a quorum. */
export function setsOf({ active, handover }: Committee): (readonly Address[])[] {
  return handover ? [active, handover.incoming] : [active];
}

export function isMember(committee: Committee, address: Address): boolean {
  return setsOf(committee).some((set) => set.includes(address));
}

export function hasQuorum(committee: Committee, voters: ReadonlySet<Address>): boolean {
  return setsOf(committee).every(
    (set) => set.filter((member) => voters.has(member)).length >= quorum(set.length),
  );
}

/** Finality from the genesis, or afresh from an operators' checkpoint. */
export function startFinality(validators: readonly Address[], from = GENESIS_SOURCE): FinalityState {
  return {
    justified: from,
    finalized: from.number,
    committee: { active: validators, arrived: [], handover: undefined },
  };
}

/** Applies a certificate for `target`, whose source is `state.justified`. */
export function justify(state: FinalityState, target: BlockRef): FinalityState {
  const finalized = state.justified.number === target.number - 1 ? state.justified.number : state.finalized;
  return { justified: target, finalized, committee: state.committee };
}

/** What one block says of the producers. `elected` is as of that block. */
export interface Production {
  readonly number: number;
  readonly author: Address;
  readonly elected: readonly Address[];
  readonly hasCharter?: boolean;
}

/** Moves the committee towards the producers. Runs after `justify`. */
export function followElection(state: FinalityState, production: Production): FinalityState {
  const { number, author, elected, hasCharter = false } = production;
  const before = state.committee;
  let { active, handover } = before;
  if (handover && state.finalized >= handover.since) [active, handover] = [handover.incoming, undefined];
  const arrived = elected.filter(
    (member) => !active.includes(member) && (member === author || before.arrived.includes(member)),
  );
  // A justified handover may be complete on a branch that this one cannot see, so it has to stand.
  // Until then a later election replaces it, or a set that went offline would block finality for ever.
  const locked = handover !== undefined && state.justified.number >= handover.since;
  const incoming = successors(active, arrived, elected, hasCharter);
  if (!locked && !sameSet(incoming, handover?.incoming ?? active)) {
    handover = sameSet(incoming, active) ? undefined : { incoming, since: number };
  }
  const unchanged =
    active === before.active && handover === before.handover && sameSet(arrived, before.arrived);
  return unchanged ? state : { ...state, committee: { active, arrived, handover } };
}

/**
 * Anyone with the minimum balance can be elected to a free seat without running a node, so newcomers get a
 * vote only once they mint. The committee never ends up smaller than both its old size and the elected set.
 * Under a charter it may: elections see to it that most of the elected are present, and the absent must leave.
 */
function successors(
  active: readonly Address[],
  arrived: readonly Address[],
  elected: readonly Address[],
  hasCharter: boolean,
) {
  const present = elected.filter((member) => active.includes(member) || arrived.includes(member));
  if (present.length >= (hasCharter ? 1 : active.length)) return present;
  return present.length >= quorum(elected.length) ? elected : active;
}

function sameSet(a: readonly Address[], b: readonly Address[]): boolean {
  return a.length === b.length && a.every((address) => b.includes(address));
}
