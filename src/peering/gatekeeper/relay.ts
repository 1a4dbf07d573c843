import type { ForkChoice } from "../../consensus/fork-choice.ts";
import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import {
  decodeReply,
  encodeReply,
  encodeRequest,
  mergeReplies,
  type PeerRequest,
  ProtocolError,
} from "../../node/peers/protocol.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Sender } from "../admission/peer-limits.ts";
import { type Member, readerFor, readersOf } from "../members.ts";
import type { PeeringNodeStub } from "./stubs.ts";
import { type Answer, isSendersFault } from "./verdict.ts";

/** Just inside the longest that a caller waits. */
const ANSWER_TIMEOUT_MS = 7000;
/** How long a node's answer waits for those of its siblings. A producer that is gathering cannot wait long. */
const STRAGGLER_MS = { withBlocks: 600, without: 100 };

export interface Message {
  readonly genesis: Hash;
  readonly bytes: Uint8Array;
  readonly request: PeerRequest;
}

/** Takes another deployment's message to this one's nodes, none of which believes a word of it. */
export class Relay {
  readonly #clock: Clock;
  readonly #members: readonly Member<PeeringNodeStub>[];
  readonly #forkChoice: ForkChoice;

  constructor(clock: Clock, members: readonly Member<PeeringNodeStub>[], forkChoice: ForkChoice) {
    this.#clock = clock;
    this.#members = members;
    this.#forkChoice = forkChoice;
  }

  send({ genesis, request, bytes }: Message, sender: Sender): Promise<Answer> {
    if (request.kind !== "update") return this.#askOne(bytes, sender);
    // Only a producer has a use for the pool, and copying it out is not free.
    const mayGather = sender.standing === "trusted" || !request.cursors;
    const allowed = mayGather ? bytes : encodeRequest(genesis, { ...request, cursors: undefined });
    return this.#askAll(genesis, allowed, STRAGGLER_MS[request.blocks.length > 0 ? "withBlocks" : "without"]);
  }

  async #ask(member: Member<PeeringNodeStub>, bytes: Uint8Array): Promise<Answer> {
    const verdict = await Deadline.after(this.#clock, ANSWER_TIMEOUT_MS).enforce(
      member.stub().receive(bytes),
    );
    if ("fault" in verdict) throw new ProtocolError(verdict.fault);
    return verdict;
  }

  /** The serving node, as for any client. Only a trusted caller may fall back on the others. */
  async #askOne(bytes: Uint8Array, sender: Sender): Promise<Answer> {
    const reader = readerFor(readersOf(this.#members), sender.identity);
    const spare = this.#members.findLast((member) => member !== reader);
    try {
      return await this.#ask(reader, bytes);
    } catch (error) {
      if (isSendersFault(error) || !spare || sender.standing !== "trusted") throw refusalOf(error);
      return this.#ask(spare, bytes).catch((second) => Promise.reject(refusalOf(second)));
    }
  }

  async #askAll(genesis: Hash, bytes: Uint8Array, stragglerMs: number): Promise<Answer> {
    const hasValidator = this.#members.some(({ signer }) => signer);
    const answers: Answer[] = [];
    const errors: unknown[] = [];
    const first = Promise.withResolvers<void>();
    const all = Promise.all(
      this.#members.map(async (member) => {
        try {
          answers.push(await this.#ask(member, bytes));
          // A replica's answer holds no vote, so it does not start the countdown.
          if (member.signer || !hasValidator) first.resolve();
        } catch (error) {
          errors.push(error);
        }
      }),
    );
    await Promise.race([first.promise, all]);
    await Deadline.after(this.#clock, stragglerMs).wait(all);
    const fault = errors.find(isSendersFault);
    if (fault || answers.length === 0) throw refusalOf(fault ?? errors[0]);
    if (answers.length === 1) return answers[0] as Answer;
    const replies = answers.map(({ reply }) => decodeReply(genesis, reply));
    return {
      reply: encodeReply(genesis, mergeReplies(replies, this.#forkChoice)),
      executedMs: Math.max(...answers.map(({ executedMs }) => executedMs)),
    };
  }
}

function refusalOf(error: unknown): Error {
  return isSendersFault(error)
    ? error
    : new RpcError(ErrorCode.unavailable, `no node took the message: ${messageOf(error)}`);
}
