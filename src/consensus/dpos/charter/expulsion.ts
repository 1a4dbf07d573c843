import type { Address } from "../../../primitives/bytes.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { setsOf } from "../finality/finality.ts";
import { updateStake } from "../state/charter-trie.ts";
import { getFinality, getValidators, setValidators } from "../state/epoch-trie.ts";
import { endCandidacy } from "./bonds.ts";

/** The sitting validators that are known to mint: a newcomer joins the committee's lists by its first block. */
export function incumbentsOf(state: WorldState): Address[] {
  const { committee } = getFinality(state);
  const known = [...setsOf(committee), committee.arrived].flat();
  return getValidators(state).filter((address) => known.includes(address));
}

/** Ends a candidacy, a genesis validator's exemptions, and a seat unless no other incumbent would be left. */
export function expel(state: WorldState, address: Address): void {
  endCandidacy(state, address);
  updateStake(state, address, { isDemoted: true });
  const sitting = getValidators(state);
  if (sitting.includes(address) && incumbentsOf(state).some((other) => other !== address)) {
    setValidators(
      state,
      sitting.filter((other) => other !== address),
    );
  }
}
