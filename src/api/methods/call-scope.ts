import type { CallBase } from "../../execution/calls/call.ts";
import { type CallRequest, least } from "../../execution/calls/call-request.ts";
import { CallError, RevertError } from "../../execution/calls/errors.ts";
import { OutputLimitError } from "../../execution/calls/output-budget.ts";
import { WorkLimitError, WorkMeter } from "../../execution/work.ts";
import { limitExceeded, RpcError, serverError } from "../../jsonrpc/errors.ts";
import type { BlockId } from "../../jsonrpc/schemas.ts";
import { pendingHeader } from "../../node/chain/child-header.ts";
import { BlockError } from "../../primitives/block-error.ts";
import { toHex } from "../../primitives/bytes.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { NodeContext } from "../context.ts";

export const REVERT_CODE = 3;

const NS_PER_MS = 1e6;
/** The caller picks the code, and will pick what the meter counts too low. */
const BATCH_WEIGHT = 2;
/** Allocating and collecting, for each byte of the most that an execution held. */
const HELD_BYTE_NS = 10;

/**
 * Runs one method's executions under a meter, charges them to the batch, and gives their errors codes.
 * It never pauses, so however many callers there are, one heavy execution holds memory at a time.
 */
export async function metered<Result>(
  { deployment, budget }: NodeContext,
  execute: (meter: WorkMeter) => Promise<Result>,
  timeoutMs = Number.POSITIVE_INFINITY,
): Promise<Result> {
  const limitMs = Math.min(deployment.limits.maxCallWorkMs, timeoutMs);
  const meter = new WorkMeter(Math.min(limitMs * NS_PER_MS, budget.leftNs / BATCH_WEIGHT));
  try {
    return await execute(meter);
  } catch (error) {
    if (error instanceof WorkLimitError && meter.usedNs > meter.limitNs) {
      const share =
        meter.limitNs < limitMs * NS_PER_MS ? "is left for this batch" : `is allowed (${limitMs} ms)`;
      throw limitExceeded(`execution aborted: it takes more work than ${share}`);
    }
    if (error instanceof WorkLimitError || error instanceof OutputLimitError)
      throw limitExceeded(error.message);
    if (error instanceof RevertError) throw new RpcError(REVERT_CODE, error.message, toHex(error.output));
    throw error instanceof CallError || error instanceof BlockError ? serverError(error.message) : error;
  } finally {
    budget.charge(BATCH_WEIGHT * (meter.usedNs + HELD_BYTE_NS * meter.peakBytes));
  }
}

/** A call on a block sees that block's fields and the state after it. */
export function baseAt({ node, deployment }: NodeContext, entry: BlockEntry, meter: WorkMeter): CallBase {
  return {
    config: node.chain.config,
    context: node.history.contextFor(entry.header, meter),
    hash: entry.header.hash,
    gasCap: BigInt(deployment.limits.maxCallGas),
    openState: () => node.chain.stateAt(entry),
  };
}

/** A call on `pending` sees the head's state, and the number, time and base fee of the block to come. */
export async function callBase(context: NodeContext, id: BlockId, meter: WorkMeter): Promise<CallBase> {
  const entry = await context.blocks.require(id);
  const base = baseAt(context, entry, meter);
  if (id !== "pending") return base;
  const next = pendingHeader(context.node.chain, entry.header);
  return { ...base, context: context.node.history.contextFor(next, meter), hash: undefined };
}

/** Where to work out a transaction's gas. With no block named, that is the next one, in which it will run. */
export async function estimateBase(
  context: NodeContext,
  id: BlockId | undefined,
  request: CallRequest,
  meter: WorkMeter,
): Promise<CallBase> {
  const base = await callBase(context, id ?? "pending", meter);
  const { header } = base.context;
  const feeCap = request.maxFeePerGas ?? request.gasPrice;
  const headFee = context.node.chain.head.header.baseFeePerGas ?? 0n;
  if (id !== undefined || !feeCap || feeCap < headFee || header.baseFeePerGas === undefined) return base;
  // A fee that meets the head's base fee is not refused for a rise: its transaction waits for the fall.
  const baseFeePerGas = least(header.baseFeePerGas, feeCap);
  return { ...base, context: { ...base.context, header: { ...header, baseFeePerGas } } };
}
