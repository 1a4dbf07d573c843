import type { RpcTransaction } from "../../api/wire/results.ts";
import { type Hex, toQuantity } from "../../primitives/bytes.ts";
import { explainRevert } from "../decode.ts";
import { rpc } from "../rpc/client.ts";
import { isRefusal } from "../rpc/errors.ts";

export interface Failure {
  /** From the chain, or from the node. */
  readonly reason?: string;
  readonly caveat?: string;
}

const REVERTED_CODE = 3;

/** A receipt holds no reason, so the node has to run the transaction again. */
export async function findFailure(tx: RpcTransaction, canTrace: boolean): Promise<Failure> {
  try {
    return await (canTrace ? trace(tx) : rerun(tx));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return { caveat: `The reason is not available: ${error.message}` };
  }
}

async function trace({ hash }: RpcTransaction): Promise<Failure> {
  const options = { tracer: "callTracer", tracerConfig: { onlyTopCall: true } };
  const call: { error?: string; output?: Hex } = await rpc.call("debug_traceTransaction", hash, options);
  return { reason: call.output ? explainRevert(call.output) : call.error };
}

async function rerun({ from, to, gas, value, input, blockNumber }: RpcTransaction): Promise<Failure> {
  const caveat =
    "This node does not trace, so the call was run on the block before. It may have failed otherwise.";
  try {
    await rpc.call("eth_call", { from, to, gas, value, input }, toQuantity(Number(blockNumber) - 1));
    return { caveat: "This node does not trace, and the same call succeeds on the block before." };
  } catch (error) {
    if (!isRefusal(error) || error.code !== REVERTED_CODE) throw error;
    return { reason: explainRevert(error.data as Hex), caveat };
  }
}
