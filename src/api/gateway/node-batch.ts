import { type ErrorObject, RpcError } from "../../jsonrpc/errors.ts";
import type { Transaction } from "../../primitives/transaction.ts";

/** A method with its parsed parameters, or a transaction whose sender this deployment has recovered. */
export type Step =
  | { readonly method: string; readonly params: readonly unknown[]; readonly identity?: string }
  | { readonly transaction: Transaction };

export interface Answer {
  readonly json: string;
  /** Whether the answer rests on finalized blocks alone. */
  readonly final?: boolean;
}

export type Outcome = Answer | { readonly error: ErrorObject };

export function answerOf(outcome: Outcome): Answer {
  if ("error" in outcome) throw new RpcError(outcome.error.code, outcome.error.message, outcome.error.data);
  return outcome;
}

/** What one message has had from the nodes so far. Its limits hold however many object calls it takes. */
export interface Spent {
  workNs: number;
  replyChars: number;
}

/** Runs steps in order on one node: the one named, or else whichever serves this caller. */
export type SendSteps = (steps: Step[], node: string | undefined) => Promise<Outcome[]>;

interface Waiting {
  readonly steps: Step[];
  readonly outcomes: Promise<Outcome[]>;
}

/** The gateway's way to the nodes. Steps asked for in one turn travel together, as one object call. */
export class NodeBatch {
  readonly #send: SendSteps;
  readonly #waiting = new Map<string | undefined, Waiting>();

  constructor(send: SendSteps) {
    this.#send = send;
  }

  async run(step: Step, node?: string): Promise<Answer> {
    const { steps, outcomes } = this.#waiting.get(node) ?? this.#open(node);
    const position = steps.push(step) - 1;
    return answerOf((await outcomes)[position] as Outcome);
  }

  /** Calls a node method from a gateway handler. */
  async call<Params extends readonly unknown[], Result>(
    method: { readonly name: string; handler(params: Params, ...rest: never[]): Result },
    params: NoInfer<Params>,
    node?: string,
  ): Promise<Awaited<Result>> {
    return JSON.parse((await this.run({ method: method.name, params }, node)).json);
  }

  #open(node: string | undefined): Waiting {
    const steps: Step[] = [];
    const outcomes = Promise.resolve().then(() => {
      this.#waiting.delete(node);
      return this.#send(steps, node);
    });
    const waiting = { steps, outcomes };
    this.#waiting.set(node, waiting);
    return waiting;
  }
}
