import type { ChainConfig } from "../primitives/chain-config.ts";
import { DposEngine, type DposSetup } from "./dpos/engine.ts";
import { dposMethods } from "./dpos/rpc/methods.ts";
import type { Engine } from "./engine.ts";
import { ReplayEngine } from "./replay.ts";

type Host = Pick<DposSetup, "genesis" | "recoveryCheckpoints">;

/** For a gateway, which only asks what the genesis decides: the name, the methods and the schedule. */
const NO_CHAIN: Host = {
  genesis() {
    throw new Error("this engine has no chain");
  },
  recoveryCheckpoints: [],
};

/** Those of every engine, for the docs and the client's types. A chain offers only its own engine's. */
export const ENGINE_METHODS = [...dposMethods] as const;

export function createEngine(chain: ChainConfig, host = NO_CHAIN): Engine {
  return chain.dpos ? new DposEngine({ chain, dpos: chain.dpos, ...host }) : new ReplayEngine(chain);
}
