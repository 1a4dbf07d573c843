import type { ChainPlan } from "../../config/chain/plan.ts";
import type { ChainRequest, ReadStoredGenesis, RegistryReply } from "../../config/chain/registry.ts";
import type { Location } from "../../config/locations.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { Env } from "../env.ts";
import type { NodeStub } from "../node/node-list.ts";
import { stubOf } from "../objects.ts";

/** An object of the gatekeeper's class, as a project made by release 1 exports and binds no further one. */
const REGISTRY_NAME = "registry";
/** Past the time that it may take to ask a dozen silent peers for their genesis. */
const ANSWER_TIMEOUT_MS = 20_000;

/** The caller's, since the registry may still have the settings of before a deploy. */
export interface Placement {
  readonly location: Location | undefined;
  readonly regions: Readonly<Record<string, Location | undefined>>;
}

export interface RegistryStub {
  resolveChain(request: ChainRequest, placement: Placement): Promise<RegistryReply>;
}

export function askRegistry(env: Env, { settings: { location }, nodes }: ChainPlan, request: ChainRequest) {
  const regions = Object.fromEntries(nodes.map(({ name, region }) => [name, region]));
  const registry = stubOf<RegistryStub>(env.GATEKEEPER, REGISTRY_NAME, location);
  return Deadline.after(systemClock, ANSWER_TIMEOUT_MS).enforce(
    registry.resolveChain(request, { location, regions }),
  );
}

export function storedGenesisReader(env: Env, { location, regions }: Placement): ReadStoredGenesis {
  return async (name) => stubOf<NodeStub>(env.NODES, name, regions[name] ?? location).storedGenesis();
}
