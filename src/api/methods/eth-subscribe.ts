import * as v from "valibot";
import { ErrorCode, invalidParams, RpcError, serverError } from "../../jsonrpc/errors.ts";
import { parseParams } from "../../jsonrpc/params.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { type GatewayContext, gatewayMethod, type Subscriber } from "../context.ts";
import type { Topic } from "../subscriptions/topic.ts";
import { checkBounds, INVALID_RANGE, logFilter } from "../wire/log-filter.ts";
import * as result from "../wire/results.ts";

const KINDS = ["newHeads", "logs", "transactionReceipts", "newPendingTransactions", "syncing"] as const;
const kindParam = ["kind", v.picklist(KINDS, `must be one of ${KINDS.join(", ")}`)] as const;

const MAX_HASHES = 1000;
const receiptQuery = v.optional(is.fields({ transactionHashes: is.list(is.hash, MAX_HASHES) }), {});

function subscriberOf({ subscriber }: GatewayContext): Subscriber {
  if (!subscriber) throw new RpcError(ErrorCode.methodNotFound, "notifications not supported");
  return subscriber;
}

/** What the second parameter must be depends on the first. */
function topicOf(kind: Topic["kind"], options: unknown): Topic {
  const read = <Schema extends v.GenericSchema>(schema: Schema) =>
    parseParams([kindParam, ["options", schema]], [kind, options])[1] as v.InferOutput<Schema>;
  if (kind === "newPendingTransactions") return { kind, full: read(v.optional(is.flag, false)) };
  if (kind === "logs") {
    const criteria = read(v.optional(logFilter, {}));
    checkBounds(criteria);
    if (criteria.toBlock === "safe" || criteria.toBlock === "finalized") {
      throw invalidParams(
        `${INVALID_RANGE}: a subscription follows the head; eth_newFilter can follow ${criteria.toBlock}`,
      );
    }
    return { kind, criteria };
  }
  if (kind === "transactionReceipts")
    return { kind, hashes: [...new Set(read(receiptQuery).transactionHashes)] };
  if (options !== undefined) throw invalidParams("too many arguments, want at most 1");
  return { kind };
}

export const subscriptionMethods = [
  gatewayMethod({
    name: "eth_subscribe",
    summary: "Starts a stream of heads, logs, receipts, pending transactions or sync changes on a WebSocket.",
    params: [kindParam, ["options", v.optional(v.unknown())]],
    result: result.named("subscription id", result.bytes),
    access: "public",
    handler: ([kind, options], context) => subscriberOf(context).subscribe(topicOf(kind, options)),
  }),
  gatewayMethod({
    name: "eth_unsubscribe",
    summary: "Ends a subscription of this socket.",
    params: [["id", is.handle]],
    result: v.boolean(),
    access: "public",
    handler([id], context) {
      if (!subscriberOf(context).unsubscribe(id)) throw serverError("subscription not found");
      return true;
    },
  }),
] as const;
