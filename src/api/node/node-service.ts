import { ErrorCode, INTERNAL_ERROR, RESPONSE_TOO_LARGE, toErrorObject } from "../../jsonrpc/errors.ts";
import { stringify } from "../../jsonrpc/json.ts";
import type { Node } from "../../node/node.ts";
import type { Transaction } from "../../primitives/transaction.ts";
import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";
import type { DeploymentInfo, NodeContext } from "../context.ts";
import type { Outcome, Spent, Step } from "../gateway/node-batch.ts";
import type { NodeReply, NodeRequest } from "../gateway/node-router.ts";
import { METHODS, NODE_TASKS } from "../methods/index.ts";
import { Filters } from "../subscriptions/filters.ts";
import { asRpcError } from "../wire/errors.ts";
import { BlockFinder } from "./block-finder.ts";
import { FailoverBudget } from "./failover-budget.ts";
import { NodeEvents } from "./node-events.ts";
import { REQUEST_WORK_NS, WorkBudget } from "./work-budget.ts";

type Handler = (params: never, context: NodeContext, identity: string | undefined) => unknown;

const HANDLERS = new Map<string, Handler>([
  ...METHODS.flatMap((method) => (method.runs === "node" ? [[method.name, method.handler] as const] : [])),
  ...NODE_TASKS.map((task) => [task.name, task.handler] as const),
]);

/** How long a read waits for a head that its gateway has seen elsewhere: about one delivery. */
const CATCH_UP_MS = 1000;
const NULL_ANSWER: Outcome = { json: "null" };
/** What a call costs at the least, and for each character of its answer. */
const CALL_NS = 50_000;
const CHAR_NS = 20;
/** A reply this small is built whatever other replies are under way. */
const SMALL_REPLY_CHARS = 256 * 1024;
const BUSY: Outcome = {
  error: {
    code: ErrorCode.limitExceeded,
    message: "the node is building other large replies: try again later",
  },
};

export interface NodeServiceOptions {
  readonly node: Node;
  readonly deployment: DeploymentInfo;
  /** The node's place in `deployment.nodes`. */
  readonly position: number;
  onCrash(error: unknown, method: string): void;
}

/** A node's side of the API: it runs the steps that gateways have checked. */
export class NodeService {
  readonly events: NodeEvents;
  readonly #options: NodeServiceOptions;
  readonly #filters: Filters;
  readonly #failover: FailoverBudget | undefined;
  /** The answers that all unfinished requests hold between them. */
  readonly #replies: ByteBudget;

  constructor(options: NodeServiceOptions) {
    this.#options = options;
    this.#replies = new ByteBudget(options.deployment.limits.maxReplyBytes);
    this.events = new NodeEvents(options.node);
    this.#filters = new Filters(options.node.clock, options.position, options.deployment.limits.maxFilters);
    const hasReplicas = options.deployment.nodes.some(({ validator }) => !validator);
    if (hasReplicas && options.node.minter) this.#failover = new FailoverBudget(options.node.clock);
  }

  async serve({ caller, minHead, steps, spent }: NodeRequest): Promise<NodeReply> {
    const { chain } = this.#options.node;
    const isCurrent = chain.head.header.number >= minHead || (await this.#reaches(minHead));
    const outcomes = isCurrent ? await this.run(steps, caller, spent) : undefined;
    return { head: chain.head.header.number, outcomes, spent };
  }

  async #reaches(number: number): Promise<boolean> {
    const { chain, clock } = this.#options.node;
    const deadlineMs = clock.now() + CATCH_UP_MS;
    while (chain.head.header.number < number && clock.now() < deadlineMs) await this.events.next(deadlineMs);
    return chain.head.header.number >= number;
  }

  /** In order, adding to `spent`. Once the answers pass the reply limit, the remaining steps are not run. */
  async run(steps: readonly Step[], caller: string, spent: Spent): Promise<Outcome[]> {
    const { node, deployment } = this.#options;
    const { maxReplyBytes } = deployment.limits;
    const limitNs = Math.min(REQUEST_WORK_NS - spent.workNs, this.#failover?.availableNs ?? REQUEST_WORK_NS);
    const budget = new WorkBudget(node.clock, limitNs);
    const outcomes: Outcome[] = [];
    let chars = 0;
    const refusal = () => {
      if (spent.replyChars + chars > maxReplyBytes) return { error: RESPONSE_TOO_LARGE };
      return chars > SMALL_REPLY_CHARS && !this.#replies.fits() ? BUSY : undefined;
    };
    for (let step = steps[0]; step; step = steps[outcomes.length]) {
      const refused = refusal();
      if (refused) outcomes.push(refused);
      else if ("transaction" in step)
        outcomes.push(...this.#submit(leadingTransactions(steps, outcomes.length)));
      else {
        const outcome = await this.#call(step, caller, budget);
        const size = ("json" in outcome ? outcome.json : JSON.stringify(outcome.error)).length;
        chars += size;
        this.#replies.take(size);
        budget.charge(CALL_NS + size * CHAR_NS);
        outcomes.push(refusal() ?? outcome);
      }
    }
    this.#replies.release(chars);
    this.#failover?.charge(budget.usedNs);
    spent.workNs += budget.usedNs;
    spent.replyChars += chars;
    return outcomes;
  }

  async #call(
    { method, params, identity }: Extract<Step, { method: string }>,
    caller: string,
    budget: WorkBudget,
  ) {
    const { node, deployment } = this.#options;
    const blocks = new BlockFinder(node);
    try {
      await budget.checkpoint();
      // Missing only while a gateway of a newer release overlaps with this object.
      const handler = HANDLERS.get(method) as Handler;
      const context = {
        deployment,
        node,
        caller,
        blocks,
        budget,
        events: this.events,
        filters: this.#filters,
      };
      const json = stringify(await handler(params as never, context, identity));
      return blocks.isFinal ? { json, final: true } : { json };
    } catch (error) {
      return this.#failure(error, method);
    }
  }

  /** Together, so that they share one row of the pool's journal. */
  #submit(transactions: Transaction[]): Outcome[] {
    try {
      return this.#options.node
        .submit(transactions)
        .map((refusal) => (refusal ? this.#failure(refusal, "") : NULL_ANSWER));
    } catch (error) {
      return Array(transactions.length).fill(this.#failure(error, "eth_sendRawTransaction"));
    }
  }

  #failure(error: unknown, method: string): Outcome {
    const refusal = asRpcError(error);
    if (!refusal) this.#options.onCrash(error, method);
    return { error: toErrorObject(refusal ?? INTERNAL_ERROR) };
  }
}

function leadingTransactions(steps: readonly Step[], start: number): Transaction[] {
  const transactions: Transaction[] = [];
  for (let step = steps[start]; step && "transaction" in step; step = steps[start + transactions.length]) {
    transactions.push(step.transaction);
  }
  return transactions;
}
