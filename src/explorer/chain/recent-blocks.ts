import type { RpcHeader } from "../../api/wire/results.ts";
import { type Address, type Hash, toQuantity } from "../../primitives/bytes.ts";
import { rpc } from "../rpc/client.ts";
import { optional } from "../rpc/errors.ts";
import { type DposRules, epochAt } from "./facts.ts";

/** Enough to fill the wheel. */
export const RECENT_BLOCKS = 50;

export interface RecentBlock {
  readonly number: number;
  readonly hash: Hash;
  readonly time: number;
  readonly header: RpcHeader;
  transactionCount?: number;
  signer?: Address;
  /** In slot order, as they stand after this block. */
  validators?: readonly Address[];
  /** The node has no earlier header. */
  isOldest?: boolean;
}

function fromHeader(header: RpcHeader): RecentBlock {
  const block = { number: Number(header.number), hash: header.hash, time: Number(header.timestamp), header };
  return header.gasUsed === "0x0" ? { ...block, transactionCount: 0 } : block;
}

/**
 * The branch that ends in `head`, newest first. It follows parent hashes, so whatever a reorg has dropped
 * falls away. Blocks that are not `known` are fetched until there are `depth`.
 */
export async function branchTo(head: RpcHeader, known: readonly RecentBlock[], depth: number) {
  const byHash = new Map(known.map((block) => [block.hash, block]));
  const branch: RecentBlock[] = [];
  let block: RecentBlock | undefined = byHash.get(head.hash) ?? fromHeader(head);
  while (block && branch.push(block) < RECENT_BLOCKS && block.number > 0 && !block.isOldest) {
    const { parentHash }: RpcHeader = block.header;
    if (!byHash.has(parentHash) && branch.length < depth) {
      const parent = block.number - 1;
      const gap = parent - (known.find(({ number }) => number < parent)?.number ?? -1);
      const headers = await headersFrom(parent, Math.min(gap, depth - branch.length));
      for (const header of headers) if (header) byHash.set(header.hash, fromHeader(header));
      block.isOldest = headers[0] === undefined;
    }
    block = byHash.get(parentHash);
  }
  return branch;
}

/** Downwards. Headers, because a full block's transaction hashes run to hundreds of kilobytes. */
function headersFrom(newest: number, count: number) {
  return Promise.all(
    Array.from({ length: count }, (_, i) =>
      optional(rpc.call("eth_getHeaderByNumber", toQuantity(newest - i))),
    ),
  );
}

/** Fills in what a header does not say. */
export async function describe(blocks: readonly RecentBlock[], dpos: DposRules | undefined): Promise<void> {
  const epochs = dpos ? [...Map.groupBy(blocks, ({ time }) => epochAt(dpos, time)).values()] : [];
  await Promise.all([
    ...blocks.map(countTransactions),
    ...(dpos ? blocks.map(nameSigner) : []),
    ...epochs.map(listValidators),
  ]);
}

async function countTransactions(block: RecentBlock): Promise<void> {
  if ("transactionCount" in block) return;
  const count = await optional(rpc.call("eth_getBlockTransactionCountByHash", block.hash));
  block.transactionCount = count ? Number(count) : undefined;
}

async function nameSigner(block: RecentBlock): Promise<void> {
  if ("signer" in block || block.number === 0) return;
  block.signer = await optional(rpc.call("dpos_getSigner", block.hash));
}

/** One answer serves a whole epoch. The newest block's state is the least likely to have been pruned. */
async function listValidators(epoch: readonly RecentBlock[]): Promise<void> {
  const validators =
    epoch.find((block) => block.validators)?.validators ??
    (await optional(rpc.call("dpos_getValidators", epoch[0]?.hash)));
  for (const block of epoch) block.validators = validators ?? [];
}
