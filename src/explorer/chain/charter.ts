import { charterReads } from "../../client/charter/reads.ts";
import { rpc } from "../rpc/client.ts";

export const charterRpc = charterReads((method, ...params) => rpc.call(method, ...params) as never);

/** Proposals change these, so a page loads them with its own data. */
export async function loadRules() {
  const [charter, epoch] = await Promise.all([charterRpc.getCharter(), charterRpc.getEpoch()]);
  return { charter, epoch, rules: charter?.inForce ? { ...charter, ...epoch } : undefined };
}

export type ChainRules = Awaited<ReturnType<typeof loadRules>>;
