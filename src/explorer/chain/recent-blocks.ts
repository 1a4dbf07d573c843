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
  await Promise.all([
    ...blocks.map(countTransactions),
    ...(dpos ? blocks.map(nameSigner) : []),
    dpos && listValidators(blocks, dpos),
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

/**
 * Slashing and recovery change the set within an epoch, so each new head is asked. A run of one epoch's
 * blocks whose ends agree takes their answer, and any other is halved.
 */
async function listValidators(blocks: readonly RecentBlock[], dpos: DposRules): Promise<void> {
  const lacking = blocks.filter((block) => !block.validators);
  const known = blocks.find((block) => block.validators)?.validators;
  const ask = async (block: RecentBlock) => {
    block.validators ??= (await optional(rpc.call("dpos_getValidators", block.hash))) ?? [];
    return block.validators.join();
  };
  const fill = async (run: readonly RecentBlock[]): Promise<unknown> => {
    const [first, last] = await Promise.all(run.filter((_, i) => i === 0 || i === run.length - 1).map(ask));
    if (run.length <= 2) return;
    const middle = run.length >> 1;
    if (first !== last) return Promise.all([fill(run.slice(0, middle)), fill(run.slice(middle))]);
    for (const block of run) block.validators ??= run[0]?.validators;
  };
  await Promise.all([...Map.groupBy(lacking, ({ time }) => epochAt(dpos, time)).values()].map(fill));
  // Pages tell a new set by its identity.
  for (const block of lacking) if (block.validators?.join() === known?.join()) block.validators = known;
}
