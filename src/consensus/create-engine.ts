import type { ChainConfig } from "../primitives/chain-config.ts";
import { DposEngine, type DposSetup } from "./dpos/engine.ts";
import type { Engine } from "./engine.ts";
import { ReplayEngine } from "./replay.ts";

type Host = Pick<DposSetup, "genesis" | "recoveryCheckpoints">;

/** For a gateway, which only asks an engine its name and namespaces. */
const NO_CHAIN: Host = {
  genesis() {
    throw new Error("this engine has no chain");
  },
  recoveryCheckpoints: [],
};

export function createEngine(chain: ChainConfig, host = NO_CHAIN): Engine {
  return chain.dpos ? new DposEngine({ chain, dpos: chain.dpos, ...host }) : new ReplayEngine(chain);
}
