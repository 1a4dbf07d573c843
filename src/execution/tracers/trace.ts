import type { Transaction } from "../../primitives/transaction.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import { BlockRun } from "../block-run.ts";
import { type CallBase, type Overrides, prepareCall, runCall } from "../calls/call.ts";
import type { CallRequest } from "../calls/call-request.ts";
import type { OutputBudget } from "../calls/output-budget.ts";
import { runObserved } from "./observer.ts";
import type { TracerFactory } from "./tracer.ts";

export interface Tracing {
  readonly tracer: TracerFactory;
  readonly output: OutputBudget;
}

/** A block being executed again, one transaction at a time. */
export class Replay {
  readonly #run: BlockRun;
  #logCount = 0;

  private constructor(run: BlockRun) {
    this.#run = run;
  }

  /** `state` is the parent's. */
  static async open(state: WorldState, context: BlockContext): Promise<Replay> {
    return new Replay(await BlockRun.open(state, context));
  }

  get state(): WorldState {
    return this.#run.state;
  }

  async skip(tx: Transaction): Promise<void> {
    this.#logCount += (await this.#run.add(tx)).logs.length;
  }

  /** Returns JSON. */
  async trace(tx: Transaction, { tracer, output }: Tracing): Promise<string> {
    const { state, context } = this.#run;
    const listener = tracer({ state, context, tx, output, firstLogIndex: this.#logCount });
    const { logs } = await runObserved(listener, this.#run, tx, (instrument) =>
      this.#run.add(tx, { instrument }),
    );
    this.#logCount += logs.length;
    return listener.json();
  }
}

/** Returns JSON. */
export async function traceCall(
  base: CallBase,
  request: CallRequest,
  overrides: Overrides,
  { tracer, output }: Tracing,
): Promise<string> {
  const { site, message } = prepareCall(base, request, overrides);
  const listener = tracer({ ...site, tx: message, output, firstLogIndex: 0 });
  await runObserved(listener, site, message, (instrument) => runCall({ ...site, instrument }, message));
  return listener.json();
}
