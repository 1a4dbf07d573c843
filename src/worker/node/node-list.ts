import type { CallCounts } from "../../api/gateway/call-counts.ts";
import type { ServingNodeStub } from "../../api/gateway/node-router.ts";
import type { ChainPlan, ChosenChain } from "../../config/chain/plan.ts";
import type { Location } from "../../config/locations.ts";
import type { PeeringNodeStub } from "../../peering/gatekeeper/stubs.ts";
import type { Member } from "../../peering/members.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { BlockRef } from "../../primitives/header.ts";
import type { Env } from "../env.ts";
import type { NodeStatus } from "../monitoring/node-status.ts";
import { stubOf } from "../objects.ts";

/** Every method of a node's object. */
export interface NodeStub extends ServingNodeStub, PeeringNodeStub {
  /** For a node of this deployment. */
  exchange(request: Uint8Array): Promise<Uint8Array>;
  /** For an empty node of this deployment: the finalized block, if the state of block `number` is gone. */
  checkpointPast(number: number): Promise<BlockRef | undefined>;
  /** For the registry: the hash of the stored block 0. It opens nothing, so any chain's object can answer. */
  storedGenesis(): Promise<Hash | undefined>;
  /** For the watchdog. */
  wake(): Promise<void>;
  status(counts?: CallCounts): Promise<NodeStatus>;
  /** Takes RLP blocks laid end to end. It starts no alarm, so a new node mints nothing meanwhile. */
  importBlocks(blocks: Uint8Array): Promise<void>;
}

export interface NodeMember extends Member<NodeStub> {
  /** The object's storage hangs on this. It is `name`, unless another chain of this Worker has that. */
  readonly objectName: string;
  readonly id: DurableObjectId;
  readonly location: Location | undefined;
}

export function listNodes(env: Env, { nodes, settings }: ChainPlan, chain: ChosenChain): NodeMember[] {
  return nodes.map((node) => {
    const objectName = chain.objectNames[node.name] as string;
    const id = env.NODES.idFromName(objectName);
    const location = node.region ?? settings.location;
    return { ...node, objectName, id, location, stub: () => stubOf<NodeStub>(env.NODES, id, location) };
  });
}
