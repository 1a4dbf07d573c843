import { ErrorCode, limitExceeded, RpcError } from "../../jsonrpc/errors.ts";
import { type Member, readerFor, readersOf } from "../../peering/members.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline, TimeoutError } from "../../runtime/deadline.ts";
import { type Logger, messageOf } from "../../runtime/logger.ts";
import type { CallCounter, CallCounts } from "./call-counts.ts";
import type { Outcome, Spent, Step } from "./node-batch.ts";

export interface NodeRequest {
  readonly caller: string;
  /** The highest head that this gateway has shown. A node that cannot reach it soon runs nothing. */
  readonly minHead: number;
  readonly steps: Step[];
  readonly spent: Spent;
  readonly counts: CallCounts | undefined;
}

export interface NodeReply {
  readonly head: number;
  /** Absent when the node is behind `minHead`. */
  readonly outcomes?: Outcome[];
  readonly spent: Spent;
}

/** What a gateway asks of a node. */
export interface ServingNodeStub {
  serve(request: NodeRequest): Promise<NodeReply>;
}

type Target = Member<ServingNodeStub>;

export interface NodeRouterParts {
  readonly members: readonly Target[];
  readonly counter: CallCounter;
  readonly clock: Clock;
  readonly log: Logger;
}

interface Delivery {
  readonly caller: string;
  readonly steps: Step[];
  readonly spent: Spent;
  /** An attempt failed, perhaps after its node had done the work. */
  mayHaveRun: boolean;
}

/** Past the work that one message is allowed, and the longest wait for a receipt. */
const ANSWER_TIMEOUT_MS = 35_000;
const AVOID_MS = 3000;

/** Sends a caller's steps to its node, or to the next when that one is down or behind. */
export class NodeRouter {
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #members: readonly Target[];
  readonly #counter: CallCounter;
  readonly #readers: ReadonlyMap<string | undefined, readonly Target[]>;
  readonly #shownHeads = new Map<Target, number>();
  readonly #avoidUntilMs = new Map<Target, number>();

  constructor({ members, counter, clock, log }: NodeRouterParts) {
    this.#clock = clock;
    this.#log = log;
    this.#members = members;
    this.#counter = counter;
    const regions = [undefined, ...members.flatMap(({ region }) => region ?? [])];
    this.#readers = new Map(regions.map((region) => [region, readersOf(members, region)]));
  }

  /** A region that has lost its replicas, as an old socket's may have, is served from home. */
  readerOf(caller: string, region?: string): Target {
    return readerFor(this.#readers.get(region) ?? (this.#readers.get(undefined) as Target[]), caller);
  }

  /** Steps for a node that is named go to no other. */
  async send(
    caller: string,
    steps: Step[],
    nodeName: string | undefined,
    reader = this.readerOf(caller),
    spent: Spent = { workNs: 0, replyChars: 0 },
  ): Promise<Outcome[]> {
    const named = nodeName === undefined ? undefined : this.#members.find(({ name }) => name === nodeName);
    if (nodeName !== undefined && !named) throw unavailable("this deployment has no such node");
    const delivery = { caller, steps, spent, mayHaveRun: false };
    let lagging: Target | undefined;
    for (const member of named ? [named] : this.#candidates(reader)) {
      const reply = await this.#ask(member, delivery, named ? 0 : (this.#shownHeads.get(reader) ?? 0));
      if (reply?.outcomes) {
        if (!named) this.#shownHeads.set(reader, Math.max(reply.head, this.#shownHeads.get(reader) ?? 0));
        return forgiveRepeats(delivery, reply.outcomes);
      }
      this.#avoidUntilMs.set(member, this.#clock.now() + AVOID_MS);
      if (reply) lagging ??= member;
    }
    // No node has that head any more: a reorg shortened the chain, or the only one that had it is down.
    const reply = lagging && (await this.#ask(lagging, delivery, 0));
    if (!reply?.outcomes) throw unavailable("no node is available: see /health");
    this.#shownHeads.set(reader, reply.head);
    return forgiveRepeats(delivery, reply.outcomes);
  }

  *#candidates(reader: Target): Generator<Target> {
    const now = this.#clock.now();
    const isAvoided = (member: Target) => (this.#avoidUntilMs.get(member) ?? 0) > now;
    const readerIsAvoided = isAvoided(reader);
    if (!readerIsAvoided) yield reader;
    const rest = [
      ...(readerIsAvoided ? [reader] : []),
      ...this.#members.filter((member) => member !== reader),
    ];
    yield* rest.sort((a, b) => Number(isAvoided(a)) - Number(isAvoided(b)));
  }

  /** Returns nothing if another node should be tried. */
  async #ask(member: Target, delivery: Delivery, minHead: number): Promise<NodeReply | undefined> {
    const { caller, steps, spent } = delivery;
    const request = { caller, minHead, steps, spent, counts: this.#counter.takeIfDue() };
    for (let attempt = 1; ; attempt++) {
      try {
        const reply = await Deadline.after(this.#clock, ANSWER_TIMEOUT_MS).enforce(
          member.stub().serve(request),
        );
        Object.assign(spent, reply.spent);
        return reply;
      } catch (error) {
        this.#log("warn", "node call failed", { node: member.name, cause: messageOf(error) });
        this.#refuseIfTheLoadDidIt(member, error);
        delivery.mayHaveRun = true;
        if (attempt > 1 || !(error as { retryable?: boolean }).retryable) return undefined;
      }
    }
  }

  /** Work that felled or swamped one node must not be passed on to the validators. */
  #refuseIfTheLoadDidIt(member: Target, error: unknown): void {
    if ((error as { overloaded?: boolean }).overloaded)
      throw limitExceeded("the node is overloaded: try again later");
    if (/exceeded.*(CPU|memory)/i.test(messageOf(error)))
      throw limitExceeded("the node ran out of time or memory");
    if (error instanceof TimeoutError) {
      this.#avoidUntilMs.set(member, this.#clock.now() + ANSWER_TIMEOUT_MS);
      throw unavailable("request timed out");
    }
  }
}

/** A client that sent its transaction once must not hear "already known" because the gateway sent it twice. */
function forgiveRepeats({ steps, mayHaveRun }: Delivery, outcomes: Outcome[]): Outcome[] {
  if (!mayHaveRun) return outcomes;
  return outcomes.map((outcome, i) => {
    const isRepeat =
      "transaction" in (steps[i] as Step) && "error" in outcome && outcome.error.message === "already known";
    return isRepeat ? { json: "null" } : outcome;
  });
}

function unavailable(message: string): RpcError {
  return new RpcError(ErrorCode.unavailable, message);
}
