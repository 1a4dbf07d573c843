// geth's tracer vectors, run as debug_traceTransaction runs a transaction.
import { deepStrictEqual } from "node:assert";
import { basename, dirname } from "node:path";
import * as v from "valibot";
import { chooseTracer, traceOptions } from "../../../src/api/wire/trace-options.ts";
import { OutputBudget } from "../../../src/execution/calls/output-budget.ts";
import { Replay } from "../../../src/execution/tracers/trace.ts";
import { stateWith } from "../../execution/world.ts";
import { contextOf } from "../fixtures/context.ts";
import { parseConfig } from "../fixtures/forks.ts";
import { readSigned } from "../fixtures/signed.ts";
import { accountsOf, hex, quantity } from "../fixtures/values.ts";
import type { CaseReader } from "../runner/case.ts";

/** The folder call_tracer_withLog is for callTracer. */
function tracerOf(path: string): string {
  return basename(dirname(path)).replace(/_tracer.*/, "Tracer");
}

/** geth compares after a pass through its own types, which fills in what the file leaves out. */
function normalCall({ calls, logs, ...call }) {
  if (calls) call.calls = calls.map(normalCall);
  if (logs) call.logs = logs.map((log) => ({ index: "0x0", ...log }));
  return call;
}

async function check(
  { genesis, context: block, input, tracerConfig, result },
  tracer: string,
): Promise<void> {
  const context = contextOf(parseConfig(genesis.config), {
    number: Number(block.number),
    timestamp: Number(block.timestamp),
    coinbase: hex(block.miner),
    difficulty: quantity(block.difficulty),
    gasLimit: quantity(block.gasLimit),
    baseFeePerGas: quantity(block.baseFeePerGas ?? 0),
  });
  // The accounts come after the opening, since a vector makes no system calls.
  const replay = await Replay.open(stateWith({}), context);
  stateWith(accountsOf(genesis.alloc), replay.state);
  const trace = await replay.trace(readSigned(input, context.rules), {
    tracer: chooseTracer(v.parse(traceOptions, { tracer, tracerConfig })),
    output: new OutputBudget(Number.POSITIVE_INFINITY),
  });
  deepStrictEqual(JSON.parse(trace), tracer === "callTracer" ? normalCall(result) : result);
}

export const tracerCases: CaseReader = (file, path) => [
  { name: tracerOf(path), run: () => check(file, tracerOf(path)) },
];
