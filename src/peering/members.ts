import type { Signer } from "../primitives/signature.ts";

/** One node of this deployment. `Stub` is the part of its object's methods that the holder calls. */
export interface Member<Stub> {
  /** A validator's address, or `replica-N`. */
  readonly name: string;
  readonly signer: Signer | undefined;
  /** A new one each time, since an error can break a stub for good. */
  stub(): Stub;
}

/** FNV-1a. It spreads callers over replicas and hubs, and gives each the same ones at every gateway. */
export function spread(caller: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < caller.length; i++) hash = Math.imul(hash ^ caller.charCodeAt(i), 0x01000193);
  return hash >>> 8;
}

/** The nodes that are some callers' own: the replicas, or with none the first validator. */
export function readersOf<M extends Member<unknown>>(members: readonly M[]): M[] {
  const replicas = members.filter(({ signer }) => !signer);
  return replicas.length > 0 ? replicas : members.slice(0, 1);
}

/** A caller keeps to one node, which has its transactions and every head that it has been shown. */
export function readerFor<M>(readers: readonly M[], caller: string): M {
  return readers[spread(caller) % readers.length] as M;
}
