import * as v from "valibot";
import { checkAgainstParent } from "../../consensus/header-checks.ts";
import type { CallBase } from "../../execution/calls/call.ts";
import { OutputBudget } from "../../execution/calls/output-budget.ts";
import { type Tracing, traceCall } from "../../execution/tracers/trace.ts";
import { checkEnvelope } from "../../execution/transaction-rules.ts";
import { AUTHORIZATION_NS, type WorkMeter } from "../../execution/work.ts";
import { serverError } from "../../jsonrpc/errors.ts";
import { RawJson } from "../../jsonrpc/json.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { decodeBlockHeader, splitBlock } from "../../primitives/block.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import type { Header } from "../../primitives/header.ts";
import { decodeTransaction, recoverSender, type Transaction } from "../../primitives/transaction.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import { callRequest } from "../wire/call-schemas.ts";
import * as result from "../wire/results.ts";
import { chooseTracer, type TraceOptions, traceCallOptions, traceOptions } from "../wire/trace-options.ts";
import {
  parentOf,
  type ReplayScope,
  replay,
  stateWithin,
  storedBlock,
  transactionsOf,
} from "./block-replay.ts";
import { baseAt, callBase, metered } from "./call-scope.ts";

/** The JSON around each trace of a block. */
const ENTRY_BYTES = 160;

interface TraceScope extends Tracing, ReplayScope {}

/** `trace` returns JSON. */
function traced(context: NodeContext, options: TraceOptions, trace: (scope: TraceScope) => Promise<string>) {
  const tracer = chooseTracer(options);
  const output = new OutputBudget(context.deployment.limits.maxTraceBytes);
  const run = async (meter: WorkMeter) => new RawJson(await trace({ context, meter, tracer, output }));
  // The text stands in for whichever result the method describes.
  return metered(context, run, options.timeout) as Promise<never>;
}

async function traceAll(
  header: Header,
  transactions: Iterable<Transaction>,
  scope: TraceScope,
): Promise<string> {
  const run = await replay(header, scope);
  const entries: string[] = [];
  for (const tx of transactions) {
    scope.output.spend(ENTRY_BYTES);
    entries.push(`{"txHash":"${tx.hash}","result":${await run.trace(tx, scope)}}`);
  }
  return `[${entries.join()}]`;
}

function traceStored(id: is.BlockId, options: TraceOptions, context: NodeContext) {
  return traced(context, options, async (scope) => {
    const block = await storedBlock(id, context);
    return traceAll(block.header, transactionsOf(block), scope);
  });
}

/** The block need not be sealed, but its header must follow its parent's, which bounds its gas and fees. */
async function traceRaw(raw: Uint8Array, scope: TraceScope): Promise<string> {
  const { config, engine } = scope.context.node.chain;
  const header = decodeBlockHeader(raw);
  checkAgainstParent(engine, config, header, (await parentOf(header, scope.context)).header);
  const rules = rulesAt(config, header);
  function* recovered(): Generator<Transaction> {
    for (const bytes of splitBlock(raw, header).transactions) {
      scope.meter.charge(AUTHORIZATION_NS);
      const tx = decodeTransaction(bytes);
      checkEnvelope(tx, rules);
      yield recoverSender(tx, !rules.homestead);
    }
  }
  return traceAll(header, recovered(), scope);
}

/** A call in the place of one of a block's transactions. */
async function baseWithin(id: is.BlockId, txIndex: number, scope: TraceScope): Promise<CallBase> {
  const { context, meter } = scope;
  const { header, state } = await stateWithin(id, txIndex, scope);
  // A trace runs its call once, so one state is enough.
  return {
    ...baseAt(context, await context.blocks.require({ hash: header.hash }), meter),
    openState: () => state,
  };
}

const trace = result.named("the tracer's result", v.record(v.string(), v.unknown()));
const blockTrace = v.array(v.object({ txHash: result.hash, result: trace }));
const options = ["options", traceOptions] as const;
// Results are too large to be worth keeping.
const unkept = { access: "public", cache: "merge" } as const;

export const traceMethods = [
  nodeMethod({
    name: "debug_traceTransaction",
    summary: "Runs a mined transaction again under a tracer.",
    params: [["transactionHash", is.hash], options],
    result: trace,
    ...unkept,
    handler: ([hash, options], context) =>
      traced(context, options, async (scope) => {
        const found = await context.blocks.transaction(hash);
        if (!found) throw serverError("transaction not found");
        const { block, index, transaction } = found;
        context.budget.chargeBlock(block);
        return (await replay(block.header, scope, transactionsOf(block, index))).trace(transaction, scope);
      }),
  }),
  nodeMethod({
    name: "debug_traceCall",
    summary: "Runs a call under a tracer, with overrides as for `eth_call`.",
    params: [
      ["transaction", callRequest],
      ["block", is.optionalBlockId],
      ["options", traceCallOptions],
    ],
    result: trace,
    ...unkept,
    handler: ([request, id, options], context) =>
      traced(context, options, async (scope) => {
        const { txIndex, stateOverrides: state, blockOverrides: block } = options;
        const base = await (txIndex === undefined
          ? callBase(context, id, scope.meter)
          : baseWithin(id, txIndex, scope));
        return traceCall(base, request, { state, block }, scope);
      }),
  }),
  nodeMethod({
    name: "debug_traceBlockByNumber",
    summary: "Runs each transaction of a block again under a tracer.",
    params: [["block", is.blockNumber], options],
    result: blockTrace,
    ...unkept,
    handler: ([id, options], context) => traceStored(id, options, context),
  }),
  nodeMethod({
    name: "debug_traceBlockByHash",
    summary: "Runs each transaction of a block again under a tracer.",
    params: [["blockHash", is.hash], options],
    result: blockTrace,
    ...unkept,
    handler: ([hash, options], context) => traceStored({ hash }, options, context),
  }),
  nodeMethod({
    name: "debug_traceBlock",
    summary: "Runs each transaction of an RLP-encoded block under a tracer, on its parent's state.",
    params: [["block", is.bytes], options],
    result: blockTrace,
    ...unkept,
    handler: ([raw, options], context) => traced(context, options, (scope) => traceRaw(raw, scope)),
  }),
] as const;
