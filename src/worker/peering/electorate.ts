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
  /** Those who mint or vote, at the head or the finalized block, even if they have logged out. */
  readonly serving: Set<Address>;
  /** Those whom an election would choose now. They are called ahead of it, so that they miss no slot. */
  readonly favourites: Set<Address>;
  readonly candidates: Set<Address>;
}

export function electorateOf({ chain }: Node): Electorate {
  const { dpos } = chain.config;
  const state = dpos && chain.stateAt(chain.head);
  const candidates = (state ? getCandidates(state) : []).sort(byVotes).map(({ address }) => address);
  const finalized =
    chain.finalized >= chain.stateFloor.value ? chain.blocks.main(chain.finalized) : undefined;
  const states = state ? [state, ...(finalized ? [chain.stateAt(finalized)] : [])] : [];
  return {
    genesis: chain.genesis.hash,
    head: chain.head.header.number,
    serving: new Set(
      states.flatMap((at) => [getValidators(at), ...setsOf(getFinality(at).committee)].flat()),
    ),
    favourites: new Set(candidates.slice(0, dpos?.maxValidators)),
    candidates: new Set(candidates),
  };
}

export function takesPart({ serving, candidates }: Electorate, address: Address): boolean {
  return serving.has(address) || candidates.has(address);
}
