import { MAX_FOREIGN_TRANSACTIONS } from "../../node/peers/items.ts";
import type { PeerRequest } from "../../node/peers/protocol.ts";
import type { Answer } from "../gatekeeper/verdict.ts";

// What a signed call costs, in milliseconds of one node's CPU, as estimated from its contents.

export const CALL_WORK = 2;
export const SIGNATURE_WORK = 0.3;
export const BYTES_PER_WORK = 25_000;

/** Less what the bytes and any execution cost. */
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
