import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import { MAX_FOREIGN_TRANSACTIONS } from "../../node/peers/items.ts";
import {
  decodeReply,
  encodeReply,
  encodeRequest,
  mergeReplies,
  type PeerRequest,
  ProtocolError,
} from "../../node/peers/protocol.ts";
import { BlockError } from "../../primitives/block-error.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { TransactionError } from "../../primitives/transaction.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import type { Member } from "../node/node-list.ts";
import { CALL_WORK, type Visitor } from "./allowances.ts";
import { ForgedHeartbeatError } from "./directory.ts";

// Takes another deployment's message to this one's nodes, none of which believes a word of it.

export interface Answer {
  readonly reply: Uint8Array;
  /** The counted work of the blocks that were executed meanwhile. */
  readonly executedMs: number;
}

/** What a node makes of it. An error would lose its class on the way between objects. */
export type Verdict = Answer | { readonly fault: string };

/** Whether an error shows that the sender is not an honest node of this chain. */
export function isSendersFault(error: unknown): error is Error {
  if (error instanceof BlockError) return error.fault === "invalid";
  return [DecodeError, ProtocolError, TransactionError, ForgedHeartbeatError].some(
    (kind) => error instanceof kind,
  );
}

/** Just inside the longest that a caller waits. */
const ANSWER_TIMEOUT_MS = 7000;
/** How long a node's answer waits for those of its siblings. A producer that is gathering cannot wait long. */
const STRAGGLER_MS = { withBlocks: 600, without: 100 };

export const SIGNATURE_WORK = 0.3;
export const BYTES_PER_WORK = 25_000;

/** In the unit of an allowance, less what the bytes and any execution cost. */
export function workOf(request: PeerRequest): number {
  if (request.kind === "update") return (request.votes.length + request.blocks.length) * SIGNATURE_WORK;
  if (request.kind !== "transactions") return CALL_WORK;
  return Math.min(request.transactions.length, MAX_FOREIGN_TRANSACTIONS) * SIGNATURE_WORK;
}

/** Others' transactions decide how heavy a block is, and must not get its producer's next calls refused. */
const MAX_EXECUTION_WORK = 500;

/** What is known only afterwards. A block that fails gets its sender dropped. */
export function workOfAnswer(request: PeerRequest, { reply, executedMs }: Answer): number {
  const pushed = request.kind === "update" && request.blocks.length > 0;
  return reply.length / BYTES_PER_WORK + (pushed ? Math.min(executedMs, MAX_EXECUTION_WORK) : 0);
}

export interface Message {
  readonly genesis: Hash;
  readonly bytes: Uint8Array;
  readonly request: PeerRequest;
}

export function relay(deployment: Deployment, message: Message, visitor: Visitor): Promise<Answer> {
  const { genesis, request } = message;
  if (request.kind !== "update") return askOne(deployment, message.bytes, visitor);
  // Only a producer has a use for the pool, and copying it out is not free.
  const mayGather = visitor.standing === "trusted" || !request.cursors;
  const bytes = mayGather ? message.bytes : encodeRequest(genesis, { ...request, cursors: undefined });
  return askAll(
    deployment,
    { genesis, request, bytes },
    STRAGGLER_MS[request.blocks.length > 0 ? "withBlocks" : "without"],
  );
}

async function ask({ env }: Deployment, { id }: Member, bytes: Uint8Array): Promise<Answer> {
  const verdict = await Deadline.after(systemClock, ANSWER_TIMEOUT_MS).enforce<Verdict>(
    env.NODES.get(id).receive(bytes),
  );
  if ("fault" in verdict) throw new ProtocolError(verdict.fault);
  return verdict;
}

/** The serving node, as for any client. Only a trusted caller may fall back on the others. */
async function askOne(deployment: Deployment, bytes: Uint8Array, visitor: Visitor): Promise<Answer> {
  const reader = deployment.router.readerOf(visitor.identity);
  const spare = deployment.members.findLast((member) => member !== reader);
  try {
    return await ask(deployment, reader, bytes);
  } catch (error) {
    if (isSendersFault(error) || !spare || visitor.standing !== "trusted") throw refusalOf(error);
    return ask(deployment, spare, bytes).catch((second) => Promise.reject(refusalOf(second)));
  }
}

async function askAll(deployment: Deployment, { genesis, bytes }: Message, stragglerMs: number) {
  const { members } = deployment;
  const hasValidator = members.some(({ signer }) => signer);
  const answers: Answer[] = [];
  const errors: unknown[] = [];
  const { promise: enough, resolve } = Promise.withResolvers<void>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const calls = members.map(async (member) => {
    try {
      answers.push(await ask(deployment, member, bytes));
      // A replica's answer holds no vote, so it does not start the countdown.
      if (member.signer || !hasValidator) timer ??= setTimeout(resolve, stragglerMs);
    } catch (error) {
      errors.push(error);
    }
  });
  await Promise.race([enough, Promise.all(calls)]);
  if (timer !== undefined) clearTimeout(timer);
  const fault = errors.find(isSendersFault);
  if (fault || answers.length === 0) throw refusalOf(fault ?? errors[0]);
  if (answers.length === 1) return answers[0] as Answer;
  return {
    reply: encodeReply(
      genesis,
      mergeReplies(
        answers.map(({ reply }) => decodeReply(genesis, reply)),
        deployment.engine.forkChoice,
      ),
    ),
    executedMs: Math.max(...answers.map(({ executedMs }) => executedMs)),
  };
}

function refusalOf(error: unknown): Error {
  return isSendersFault(error)
    ? error
    : new RpcError(ErrorCode.unavailable, `no node took the message: ${messageOf(error)}`);
}
