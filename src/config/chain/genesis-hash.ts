import { createEngine } from "../../consensus/engines.ts";
import { genesisHashOf } from "../../node/chain/genesis-block.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { Genesis } from "../../primitives/genesis.ts";

/** The hash of block 0, which is a chain's identity: votes and peers' messages are bound to it. */
export function hashGenesis(genesis: Genesis): Hash {
  return genesisHashOf(genesis, createEngine(genesis.config));
}
