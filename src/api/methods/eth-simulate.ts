import * as v from "valibot";
import { RevertError } from "../../execution/calls/errors.ts";
import { OutputBudget, OutputLimitError } from "../../execution/calls/output-budget.ts";
import { type SimulatedBlock, type SimulationBase, simulate } from "../../execution/calls/simulate.ts";
import { SimulationError, type SimulationFault } from "../../execution/calls/simulation-plan.ts";
import { WorkLimitError, type WorkMeter } from "../../execution/work.ts";
import { ErrorCode, invalidParams, RpcError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { toHex, toQuantity } from "../../primitives/bytes.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import { blockOverrides, callRequest, stateOverrides } from "../wire/call-schemas.ts";
import { formatHeader, formatLog, formatTransaction, formatWithdrawal } from "../wire/format.ts";
import * as result from "../wire/results.ts";
import { baseAt, metered, REVERT_CODE } from "./call-scope.ts";

const VM_ERROR_CODE = -32015;

const FAULT_CODES: Record<SimulationFault, number> = {
  nonceTooLow: -38010,
  nonceTooHigh: -38011,
  baseFee: -38012,
  intrinsicGas: -38013,
  funds: -38014,
  blockGas: -38015,
  blockNumber: -38020,
  blockTime: -38021,
  initCodeSize: -38025,
  limit: -38026,
  tipAboveCap: ErrorCode.invalidParams,
  otherRefusal: ErrorCode.internal,
};

const payload = is.fields({
  blockStateCalls: is.array(
    v.nullable(is.fields({ blockOverrides, stateOverrides, calls: is.array(callRequest) }), {}),
  ),
  traceTransfers: is.flag,
  validation: is.flag,
  returnFullTransactions: is.flag,
});

const callResult = v.object({
  status: result.quantity,
  returnData: result.bytes,
  gasUsed: result.quantity,
  maxUsedGas: result.quantity,
  logs: v.array(result.log),
  error: v.optional(v.object({ code: v.number(), message: v.string(), data: v.optional(result.bytes) })),
});

const simulatedBlock = v.object({ ...result.block.entries, calls: v.array(callResult) });

function formatSimulated(
  block: SimulatedBlock,
  withTransactions: boolean,
): v.InferOutput<typeof simulatedBlock> {
  const { header, calls } = block;
  return {
    ...formatHeader(header),
    size: toQuantity(block.sizeBytes),
    transactions: withTransactions
      ? calls.map(({ transaction }, index) => formatTransaction(transaction, { header, index }))
      : calls.map(({ transaction }) => transaction.hash),
    uncles: [],
    withdrawals: block.withdrawals?.map(formatWithdrawal),
    calls: calls.map(({ transaction, failure, ...call }, index) => ({
      status: toQuantity(failure ? 0 : 1),
      returnData: failure ? "0x" : toHex(call.output),
      gasUsed: toQuantity(call.gasUsed),
      maxUsedGas: toQuantity(call.peakGas),
      logs: call.logs.map((log) => formatLog(log, log.index, transaction.hash, { header, index })),
      error:
        failure instanceof RevertError
          ? { code: REVERT_CODE, message: failure.message, data: toHex(failure.output) }
          : failure && { code: VM_ERROR_CODE, message: failure.message },
    })),
  };
}

function simulationBase(context: NodeContext, entry: BlockEntry, meter: WorkMeter): SimulationBase {
  const { engine } = context.node.chain;
  return {
    ...baseAt(context, entry, meter),
    header: entry.header,
    output: new OutputBudget(context.deployment.limits.maxTraceBytes),
    consensus: {
      slotSeconds: engine.schedule?.slotSeconds,
      baseFeeRule: engine.baseFeeRule(entry.header, entry.header.timestamp + 1),
      hasBeaconChain: engine.hasBeaconChain,
      payRewards: (header, state) => engine.payRewards(header, [], state),
    },
  };
}

function withSpecifiedCode(error: unknown): never {
  if (error instanceof SimulationError) throw new RpcError(FAULT_CODES[error.fault], error.message);
  const isLimit = error instanceof WorkLimitError || error instanceof OutputLimitError;
  throw isLimit ? new RpcError(FAULT_CODES.limit, error.message) : error;
}

export const simulateMethods = [
  nodeMethod({
    name: "eth_simulateV1",
    summary:
      "Runs calls in a series of imagined blocks, each with its own overrides, and returns the blocks.",
    params: [
      ["payload", payload],
      ["block", is.optionalBlockId],
    ],
    result: v.array(result.named("simulated block", simulatedBlock)),
    access: "public",
    cache: "final",
    handler: ([payload, id], context) =>
      metered(context, async (meter) => {
        const { blockStateCalls: blocks = [], validation = false, traceTransfers = false } = payload;
        if (blocks.length === 0) throw invalidParams("empty input: blockStateCalls must hold a block");
        const base = simulationBase(context, await context.blocks.require(id), meter);
        const simulated = await simulate(base, { blocks, validation, traceTransfers }).catch(
          withSpecifiedCode,
        );
        return simulated.map((block) => formatSimulated(block, payload.returnFullTransactions ?? false));
      }),
  }),
] as const;
