import type { Node } from "../../node/node.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";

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
  const rolesAt = (entry: BlockEntry | undefined) =>
    entry && chain.engine.schedule?.roles(chain.asParent(entry));
  const atHead = rolesAt(chain.head);
  const hasState = chain.finalized >= chain.stateFloor.value;
  const atFinalized = hasState ? rolesAt(chain.blocks.main(chain.finalized)) : undefined;
  return {
    genesis: chain.genesis.hash,
    head: chain.head.header.number,
    serving: new Set([...(atHead?.serving ?? []), ...(atFinalized?.serving ?? [])]),
    favourites: new Set(atHead?.favourites),
    candidates: new Set(atHead?.candidates),
  };
}

export function takesPart({ serving, candidates }: Electorate, address: Address): boolean {
  return serving.has(address) || candidates.has(address);
}
