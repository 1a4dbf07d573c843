import type { Address } from "../../../primitives/bytes.ts";
import { DPOS_ADDRESS } from "../../../primitives/dpos-abi.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { Revert } from "../contracts/invocation.ts";
import { setsOf } from "../finality/finality.ts";
import { getCandidate, removeCandidate } from "../state/candidates.ts";
import { getStake, getStatus, setStatus, updateStake } from "../state/charter-trie.ts";
import { getFinality, getValidators } from "../state/epoch-trie.ts";

// Bonds and deposits are the system contract's balance, so the supply is still the sum of all balances.

/** The first election ends the epoch in which the owner left, and two whole epochs follow. */
const ELECTIONS_TO_RELEASE = 3;

export function pay(state: WorldState, to: Address, amount: bigint): void {
  if (amount === 0n) return;
  burn(state, amount);
  state.addBalance(to, amount);
}

export function burn(state: WorldState, amount: bigint): void {
  // Only a call's overrides can bring this about.
  if (state.balance(DPOS_ADDRESS) < amount) throw new Revert("the system contract's balance is short");
  state.addBalance(DPOS_ADDRESS, -amount);
}

/** Those who mint or vote. */
export function servingOf(state: WorldState): Address[] {
  return [getValidators(state), ...setsOf(getFinality(state).committee)].flat();
}

/** Whether a bond is held for its owner's part, and not just for a time. */
export function takesPart(state: WorldState, address: Address): boolean {
  return getCandidate(state, address) !== undefined || servingOf(state).includes(address);
}

/** Starts a bond's wait afresh. */
export function restartWait(state: WorldState, address: Address): void {
  if (getStake(state, address).bond === 0n) return;
  const { finalElections, openElection } = getStatus(state);
  // An open election came before this moment, and so does not count.
  updateStake(state, address, { releaseAt: finalElections + (openElection ? 1 : 0) + ELECTIONS_TO_RELEASE });
}

export function endCandidacy(state: WorldState, address: Address): void {
  if (!getCandidate(state, address)) return;
  removeCandidate(state, address);
  restartWait(state, address);
}

/** Call last in each block. */
export function followFinality(parentState: WorldState, state: WorldState): void {
  const serving = servingOf(state);
  for (const address of new Set(servingOf(parentState)))
    if (!serving.includes(address)) restartWait(state, address);
  const status = getStatus(state);
  if (status.openElection === 0 || getFinality(state).finalized < status.openElection) return;
  setStatus(state, { ...status, finalElections: status.finalElections + 1, openElection: 0 });
}
