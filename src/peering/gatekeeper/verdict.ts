import type { Node } from "../../node/node.ts";
import { ProtocolError } from "../../node/peers/protocol.ts";
import { BlockError } from "../../primitives/block-error.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { TransactionError } from "../../primitives/transaction.ts";
import { ForgedHeartbeatError } from "../directory/directory.ts";

export interface Answer {
  readonly reply: Uint8Array;
  /** The counted work of the blocks that were executed meanwhile. */
  readonly executedMs: number;
}

/** What a node makes of another deployment's message. An error would lose its class on the way between objects. */
export type Verdict = Answer | { readonly fault: string };

/** Whether an error shows that the sender is not an honest node of this chain. */
export function isSendersFault(error: unknown): error is Error {
  if (error instanceof BlockError) return error.fault === "invalid";
  return [DecodeError, ProtocolError, TransactionError, ForgedHeartbeatError].some(
    (kind) => error instanceof kind,
  );
}

export async function judgeMessage(node: Node, message: Uint8Array): Promise<Verdict> {
  let executedNs = 0;
  const stopCounting = node.executed.add(({ workNs }) => {
    executedNs += workNs;
  });
  try {
    const reply = await node.exchange(message, false);
    return { reply, executedMs: executedNs / 1e6 };
  } catch (error) {
    if (!isSendersFault(error)) throw error;
    return { fault: error.message };
  } finally {
    stopCounting();
  }
}
