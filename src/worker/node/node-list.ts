import type { Signer } from "../../primitives/signature.ts";
import type { Env } from "../env.ts";
import type { Settings } from "../settings.ts";

/** One node object of this deployment. */
export interface Member {
  /** A validator's address, or `replica-N`. The object's storage hangs on it. */
  readonly name: string;
  readonly id: DurableObjectId;
  readonly signer: Signer | undefined;
}

/** Replicas first, then validators: the order in which reads fall back. */
export function listNodes(env: Env, signers: readonly Signer[], { readReplicas }: Settings): Member[] {
  const member = (name: string, signer?: Signer) => ({ name, id: env.NODES.idFromName(name), signer });
  return [
    ...Array.from({ length: readReplicas }, (_, index) => member(`replica-${index}`)),
    ...signers.map((signer) => member(signer.address, signer)),
  ];
}

/** FNV-1a. It spreads callers over replicas and hubs, and gives each the same ones at every gateway. */
export function spread(caller: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < caller.length; i++) hash = Math.imul(hash ^ caller.charCodeAt(i), 0x01000193);
  return hash >>> 8;
}
