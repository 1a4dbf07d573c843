import { getCandidates } from "../../consensus/dpos/candidates.ts";
import { byVotes } from "../../consensus/dpos/election.ts";
import { getFinality, getValidators } from "../../consensus/dpos/epoch-trie.ts";
import { setsOf } from "../../consensus/dpos/finality.ts";
import type { Node } from "../../node/node.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";

/** Who has a part in consensus, as of one node's head. */
export interface Electorate {
  readonly genesis: Hash;
  readonly head: number;
  /** Those who mint or vote. One who has logged out stays here until its handover is final. */
  readonly serving: Set<Address>;
  /** Those whom an election would choose now. They are called ahead of it, so that they miss no slot. */
  readonly favourites: Set<Address>;
  readonly candidates: Set<Address>;
}

export function electorateOf({ chain }: Node): Electorate {
  const { dpos } = chain.config;
  const state = dpos && chain.stateAt(chain.head);
  const candidates = (state ? getCandidates(state) : []).sort(byVotes).map(({ address }) => address);
  return {
    genesis: chain.genesis.hash,
    head: chain.head.header.number,
    serving: new Set(state && [getValidators(state), ...setsOf(getFinality(state).committee)].flat()),
    favourites: new Set(candidates.slice(0, dpos?.maxValidators)),
    candidates: new Set(candidates),
  };
}

export function takesPart({ serving, candidates }: Electorate, address: Address): boolean {
  return serving.has(address) || candidates.has(address);
}
