import type { Signer } from "../primitives/signature.ts";

/** One node of this deployment. `Stub` is the part of its object's methods that the holder calls. */
export interface Member<Stub> {
  /** A validator's address, `replica-N` or `replica-REGION-N`. */
  readonly name: string;
  readonly signer: Signer | undefined;
  /** Only for a replica that is placed away from the rest. */
  readonly region?: string | undefined;
  /** A new one each time, since an error can break a stub for good. */
  stub(): Stub;
}

/** FNV-1a. It spreads callers over replicas and hubs, and gives each the same ones at every gateway. */
export function spread(caller: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < caller.length; i++) hash = Math.imul(hash ^ caller.charCodeAt(i), 0x01000193);
  return hash >>> 8;
}

/** The nodes that are some callers' own: a region's replicas or those at home, or else the first validator. */
export function readersOf<M extends Member<unknown>>(members: readonly M[], region?: string): M[] {
  const replicas = members.filter((member) => !member.signer && member.region === region);
  return replicas.length > 0 ? replicas : members.slice(0, 1);
}

/** A caller keeps to one node, which has its transactions and every head that it has been shown. */
export function readerFor<M>(readers: readonly M[], caller: string): M {
  return readers[spread(caller) % readers.length] as M;
}
