import type { CallCounts } from "../../api/gateway/call-counts.ts";
import type { ServingNodeStub } from "../../api/gateway/node-router.ts";
import type { Settings } from "../../config/settings.ts";
import type { PeeringNodeStub } from "../../peering/gatekeeper/stubs.ts";
import type { Member } from "../../peering/members.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { Env } from "../env.ts";
import type { NodeStatus } from "../monitoring/node-status.ts";

/** Every method of a node's object. */
export interface NodeStub extends ServingNodeStub, PeeringNodeStub {
  /** For a node of this deployment. */
  exchange(request: Uint8Array): Promise<Uint8Array>;
  /** For the watchdog. */
  wake(): Promise<void>;
  status(counts?: CallCounts): Promise<NodeStatus>;
  /** Takes RLP blocks laid end to end. It starts no alarm, so a new node mints nothing meanwhile. */
  importBlocks(blocks: Uint8Array): Promise<void>;
}

export interface NodeMember extends Member<NodeStub> {
  /** Made from the name, so the object's storage hangs on that. */
  readonly id: DurableObjectId;
}

/** Replicas first, then validators: the order in which reads fall back. */
export function listNodes(env: Env, signers: readonly Signer[], { readReplicas }: Settings): NodeMember[] {
  const member = (name: string, signer?: Signer) => {
    const id = env.NODES.idFromName(name);
    return { name, id, signer, stub: () => env.NODES.get(id) as unknown as NodeStub };
  };
  return [
    ...Array.from({ length: readReplicas }, (_, index) => member(`replica-${index}`)),
    ...signers.map((signer) => member(signer.address, signer)),
  ];
}
