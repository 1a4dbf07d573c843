import type { Hash } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { NativeFunction } from "./invocation.ts";

/** What the system contract knows of its chain, besides the state. */
export interface SystemContext {
  readonly config: DposConfig;
  genesisHash(): Hash;
}

export type SystemFunction = NativeFunction<SystemContext>;
