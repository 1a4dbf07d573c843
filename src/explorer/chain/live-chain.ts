import type { RpcHeader } from "../../api/wire/results.ts";
import { rpc } from "../rpc/client.ts";
import { optional } from "../rpc/errors.ts";
import { Store, useStore } from "../store.ts";
import type { Facts } from "./facts.ts";
import { branchTo, describe, type RecentBlock } from "./recent-blocks.ts";

/** The chain as of one head. */
export interface Chain extends Facts {
  readonly head: RecentBlock;
  /** Newest first, with no gaps. */
  readonly recent: readonly RecentBlock[];
  readonly safe: number;
  readonly finalized: number;
  /** Counts the heads that were not seen to descend from the one before, and so may have replaced blocks. */
  readonly breaks: number;
  /** Counts the heads that may have brought transactions. */
  readonly changes: number;
}

export type Finality = "minted" | "safe" | "finalized";

export const liveChain = new Store<Chain | undefined>(undefined);

/** For the pages, which are shown only once there is a head. */
export function useChain(): Chain {
  return useStore(liveChain) as Chain;
}

export function finalityOf({ safe, finalized }: Chain, number: number): Finality {
  if (number <= finalized) return "finalized";
  return number <= safe ? "safe" : "minted";
}

/** Moves to a new head, as a rule with one batch of calls. */
export async function advance(facts: Facts, header: RpcHeader, depth: number): Promise<void> {
  const before = liveChain.value;
  const recent = await branchTo(header, before?.recent ?? [], depth);
  const [safe, finalized] = await Promise.all([
    numberOf("safe"),
    numberOf("finalized"),
    describe(recent, facts.dpos),
  ]);
  const added = recent.findIndex(({ hash }) => hash === before?.head.hash);
  const isBreak = added < 0;
  const isChange = isBreak || recent.slice(0, added).some((block) => block.transactionCount !== 0);
  liveChain.set({
    ...facts,
    head: recent[0] as RecentBlock,
    recent,
    safe,
    finalized,
    breaks: (before?.breaks ?? 0) + Number(isBreak),
    changes: (before?.changes ?? 0) + Number(isChange),
  });
}

async function numberOf(tag: "safe" | "finalized"): Promise<number> {
  return Number((await optional(rpc.call("eth_getHeaderByNumber", tag)))?.number ?? 0);
}
