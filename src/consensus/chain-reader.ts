import type { ChainConfig } from "../primitives/chain-config.ts";
import type { Header } from "../primitives/header.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockEntry } from "../storage/block-entry.ts";

/** The block that another is built on. */
export interface Parent {
  readonly header: Header;
  /** For reading only. */
  readonly state: WorldState;
  /** The headers of its branch from number `from` backwards: at least as far as 256 before the finalized. */
  lineage(from: number): Iterable<Header>;
}

/** All that an engine may see of a node's chain. */
export interface ChainReader {
  readonly config: ChainConfig;
  readonly genesis: Header;
  readonly head: BlockEntry;
  readonly finalized: number;
  readonly blocks: { main(number: number): BlockEntry | undefined };
  stateAt(entry: BlockEntry): WorldState;
  asParent(entry: BlockEntry): Parent;
}
