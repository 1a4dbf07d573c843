import * as v from "valibot";
import { ErrorCode, invalidParams, limitExceeded, RpcError, serverError } from "../../jsonrpc/errors.ts";
import { toQuantity } from "../../primitives/bytes.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import {
  bloomMatcher,
  INVALID_RANGE,
  type LogFilter,
  logBytes,
  logFilter,
  logMatcher,
  matchingLogs,
} from "../wire/log-filter.ts";
import * as result from "../wire/results.ts";

/** Reading a header, and testing its bloom for each alternative. */
const BLOOM_NS = 30_000;
const ALTERNATIVE_NS = 20;
/** The range is searched a stretch at a time, so that the budget is checked even when no bloom passes. */
const STRETCH_BLOCKS = 4096;

export async function findLogs(filter: LogFilter, context: NodeContext): Promise<result.RpcLog[]> {
  const { node, budget } = context;
  const { maxLogResults, maxReplyBytes } = context.deployment.limits;
  const matches = logMatcher(filter);
  const logs: result.RpcLog[] = [];
  let bytes = 0;
  for await (const entry of candidateBlocks(filter, context)) {
    const block = await node.history.block(entry);
    for (const log of matchingLogs(block, matches)) {
      bytes += logBytes(log);
      if (logs.push(log) > maxLogResults) throw tooMany(`${maxLogResults} results`, logs);
      if (bytes > maxReplyBytes) throw tooMany(`${maxReplyBytes} bytes`, logs);
    }
    budget.chargeBlock(block);
    await budget.checkpoint();
  }
  return logs;
}

/** In Infura's form, which indexers read to narrow their range. */
function tooMany(limit: string, logs: readonly result.RpcLog[]): RpcError {
  const [first, last] = [Number(logs[0]?.blockNumber), Number(logs.at(-1)?.blockNumber) - 1];
  const message = `query returned more than ${limit}`;
  if (last < first) return limitExceeded(`${message} from one block: name an address or a topic`);
  const range = { from: toQuantity(first), to: toQuantity(last) };
  return new RpcError(
    ErrorCode.limitExceeded,
    `${message}. Try with this block range [${range.from}, ${range.to}].`,
    range,
  );
}

async function* candidateBlocks(filter: LogFilter, context: NodeContext): AsyncGenerator<BlockEntry> {
  const { node, blocks, budget } = context;
  if (filter.blockHash) {
    const entry = await blocks.find({ hash: filter.blockHash });
    if (!entry) throw serverError("unknown block");
    yield entry;
    return;
  }
  const [first, last] = rangeOf(filter, context);
  // The tip, taken before any wait, tells whether the blocks read were all of one branch.
  const tip = last > node.chain.finalized ? node.chain.blocks.main(last)?.header : undefined;
  const mayMatch = bloomMatcher(filter);
  const bloomNs = BLOOM_NS + ALTERNATIVE_NS * (filter.addresses.length + filter.topics.flat().length);
  const passes = (bloom: Uint8Array) => {
    budget.charge(bloomNs);
    return mayMatch(bloom);
  };
  for (let from = first; from <= last; from += STRETCH_BLOCKS) {
    yield* node.history.withLogs(from, Math.min(last, from + STRETCH_BLOCKS - 1), passes);
    await budget.checkpoint();
  }
  if (tip && !node.history.isMain(tip))
    throw serverError("the chain reorganized during the query: try again");
}

function rangeOf(
  { fromBlock, toBlock }: LogFilter,
  { node, blocks, deployment }: NodeContext,
): [number, number] {
  const [first, last] = [blocks.number(fromBlock), blocks.number(toBlock)];
  const { maxLogRange } = deployment.limits;
  if (first > last) throw invalidParams(INVALID_RANGE);
  if (last > node.chain.head.header.number)
    throw invalidParams("block range extends beyond current head block");
  if (last - first >= maxLogRange) throw limitExceeded(`exceed maximum block range: ${maxLogRange}`);
  return [first, last];
}

export const logMethods = [
  nodeMethod({
    name: "eth_getLogs",
    summary: "The logs that match a filter, in a range of blocks or in one block.",
    params: [["filter", logFilter]],
    result: v.array(result.log),
    access: "public",
    cache: "final",
    handler: ([filter], context) => findLogs(filter, context),
  }),
] as const;
