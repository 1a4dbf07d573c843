import type { Hex } from "../../primitives/bytes.ts";
import { rpc } from "../rpc/client.ts";
import { optional } from "../rpc/errors.ts";

/** Times are in seconds. */
export interface DposRules {
  readonly blockInterval: number;
  readonly epochInterval: number;
}

/** What does not change while a connection lasts. */
export interface Facts {
  readonly chainId: Hex;
  readonly modules: readonly string[];
  /** Absent on a replayed chain, and where the operator has switched the namespace off. */
  readonly dpos: DposRules | undefined;
}

/** Gives nothing if the `eth` namespace is off. */
export async function readFacts(): Promise<Facts | undefined> {
  const [modules, chainId, epoch] = await Promise.all([
    rpc.call("rpc_modules"),
    optional(rpc.call("eth_chainId")),
    optional(rpc.call("dpos_getEpoch")),
  ]);
  const dpos = epoch && {
    blockInterval: Number(epoch.blockInterval),
    epochInterval: Number(epoch.epochInterval),
  };
  return chainId && { chainId, modules: Object.keys(modules), dpos };
}

export function epochAt({ epochInterval }: DposRules, time: number): number {
  return Math.floor(time / epochInterval);
}
