import * as v from "valibot";
import { serverError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { type DeploymentInfo, type NodeContext, nodeMethod } from "../context.ts";
import { cursorAt, cursorAtHead, readChanges } from "../subscriptions/changes.ts";
import { readArrivals } from "../subscriptions/feed.ts";
import { type Filter, homeOfFilter } from "../subscriptions/filters.ts";
import { blockMatcher, checkBounds, type LogFilter, logFilter } from "../wire/log-filter.ts";
import * as result from "../wire/results.ts";
import { findLogs } from "./eth-logs.ts";

const filterId = result.named("filter id", result.bytes);

/** What does not fit in one poll comes with the next. */
const MAX_POLL_BLOCKS = 4096;
const MAX_POLL_BYTES = 4 * 1024 * 1024;

function home([id]: readonly unknown[], { nodes }: DeploymentInfo): string | undefined {
  return nodes[homeOfFilter(id as string)]?.name;
}

async function poll(filter: Filter, context: NodeContext) {
  const before = filter.cursor;
  const { items, cursor } = await readFilter(filter, context);
  // Another poll of this filter has answered meanwhile, with these same changes.
  if (filter.cursor !== before) return [];
  filter.cursor = cursor;
  return items;
}

async function readFilter(filter: Filter, context: NodeContext) {
  if (filter.kind === "pending") {
    const { pending, cursor } = await readArrivals(context, filter.cursor, filter.inFull);
    return { items: pending.filter((tx) => !filter.inFull || typeof tx !== "string"), cursor };
  }
  const { changes, cursor } = await readChanges(context, filter.cursor, {
    criteria: filter.kind === "logs" ? filter.query : undefined,
    lastBlock: filter.kind === "logs" ? context.blocks.number(followedTag(filter.query)) : undefined,
    maxBlocks: MAX_POLL_BLOCKS,
    maxLogBytes: Math.min(MAX_POLL_BYTES, context.deployment.limits.maxReplyBytes / 2),
  });
  if (filter.kind === "blocks") return { items: changes.flatMap(({ header }) => header?.hash ?? []), cursor };
  const logs = changes.flatMap((change) => change.logs);
  return { items: logs.filter(blockMatcher(filter.query)), cursor };
}

/** A filter that ends at `safe` or `finalized` reports a block's logs once that tag has reached it. */
function followedTag({ toBlock }: LogFilter): is.BlockTag {
  return toBlock === "safe" || toBlock === "finalized" ? toBlock : "latest";
}

export const filterMethods = [
  nodeMethod({
    name: "eth_newFilter",
    summary: "Makes a filter for new logs. A filter expires five minutes after its last poll.",
    params: [["filter", logFilter]],
    result: filterId,
    access: "public",
    async handler([query], { node, blocks, filters, caller }) {
      checkBounds(query);
      const { header } = await blocks.require(followedTag(query));
      return filters.add(caller, { kind: "logs", query, cursor: cursorAt(node, header) });
    },
  }),
  nodeMethod({
    name: "eth_newBlockFilter",
    summary: "Makes a filter for the hashes of new blocks.",
    params: [],
    result: filterId,
    access: "public",
    handler: (_, { node, filters, caller }) =>
      filters.add(caller, { kind: "blocks", cursor: cursorAtHead(node) }),
  }),
  nodeMethod({
    name: "eth_newPendingTransactionFilter",
    summary: "Makes a filter for transactions as they reach the pool.",
    params: [["fullTransactions", v.optional(is.flag, false)]],
    result: filterId,
    access: "public",
    handler: ([inFull], { events, filters, caller }) =>
      filters.add(caller, { kind: "pending", inFull, cursor: events.arrivals(undefined).cursor }),
  }),
  {
    home,
    ...nodeMethod({
      name: "eth_getFilterChanges",
      summary: "What a filter has caught since its last poll. Logs undone by a reorg come back as removed.",
      params: [["id", is.handle]],
      result: v.array(v.union([result.hash, result.log, result.transaction])),
      access: "public",
      handler: ([id], context) => poll(context.filters.get(id), context),
    }),
  },
  {
    home,
    ...nodeMethod({
      name: "eth_getFilterLogs",
      summary: "All logs in a log filter's range.",
      params: [["id", is.handle]],
      result: v.array(result.log),
      access: "public",
      handler([id], context) {
        const filter = context.filters.get(id);
        if (filter.kind !== "logs") throw serverError("filter not found");
        return findLogs(filter.query, context);
      },
    }),
  },
  {
    home,
    ...nodeMethod({
      name: "eth_uninstallFilter",
      summary: "Removes a filter, and says whether there was one.",
      params: [["id", is.handle]],
      result: v.boolean(),
      access: "public",
      handler: ([id], { filters }) => filters.remove(id),
    }),
  },
] as const;
