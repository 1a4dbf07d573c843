import * as v from "valibot";
import { type CallRequest, toMessage, withoutSignature } from "../../execution/calls/call-request.ts";
import { estimateGas } from "../../execution/calls/estimate-gas.ts";
import { serverError } from "../../jsonrpc/errors.ts";
import { toHex, toQuantity, ZERO_ADDRESS } from "../../primitives/bytes.ts";
import { BLOBS_REFUSED, TxType } from "../../primitives/transaction.ts";
import { type NodeContext, nodeMethod } from "../context.ts";
import { callRequest } from "../wire/call-schemas.ts";
import { formatTransaction } from "../wire/format.ts";
import * as result from "../wire/results.ts";
import { callBase, metered } from "./call-scope.ts";
import { suggestTip } from "./eth-fees.ts";

type Request = v.InferOutput<typeof callRequest>;

/** Twice the base fee, so that the transaction outlasts several full blocks. */
async function withFees(
  request: Request,
  baseFee: bigint | undefined,
  context: NodeContext,
): Promise<CallRequest> {
  if (request.gasPrice !== undefined) return request;
  const asksDynamic = (request.maxFeePerGas ?? request.maxPriorityFeePerGas) !== undefined;
  if (baseFee === undefined && asksDynamic) {
    throw serverError("maxFeePerGas and maxPriorityFeePerGas are not valid before London is active");
  }
  const tip = request.maxPriorityFeePerGas ?? (await suggestTip(context));
  const feeCap = request.maxFeePerGas ?? tip + 2n * (baseFee ?? 0n);
  if (feeCap < tip) throw serverError(`maxFeePerGas (${feeCap}) < maxPriorityFeePerGas (${tip})`);
  if (feeCap >= 2n ** 256n) throw serverError("max fee per gas higher than 2^256-1");
  const asksFixedPrice = !asksDynamic && (request.type ?? TxType.dynamicFee) < TxType.dynamicFee;
  if (baseFee === undefined || asksFixedPrice) return { ...request, gasPrice: feeCap };
  return { ...request, maxFeePerGas: feeCap, maxPriorityFeePerGas: tip };
}

function checkFillable({ to, data, blobHashes, type }: Request): void {
  if (blobHashes?.length || type === TxType.blob) throw serverError(BLOBS_REFUSED);
  if (!to && !data?.length) throw serverError("contract creation without any data provided");
}

const PLACE = ["blockHash", "blockNumber", "blockTimestamp", "transactionIndex"] as const;

export const fillMethods = [
  nodeMethod({
    name: "eth_fillTransaction",
    summary: "Fills in a transaction's nonce, gas, fees and chain id, ready for the caller to sign.",
    params: [["transaction", callRequest]],
    result: result.named(
      "unsigned transaction",
      v.object({
        raw: result.bytes,
        tx: v.partial(v.omit(v.object(result.transaction.entries), PLACE), ["gasPrice"]),
      }),
    ),
    access: "public",
    handler: ([asked], context) =>
      metered(context, async (meter) => {
        checkFillable(asked);
        const base = await callBase(context, "pending", meter);
        const { header, rules } = base.context;
        const request = {
          ...(await withFees(asked, header.baseFeePerGas, context)),
          nonce: asked.nonce ?? context.node.pool.pendingNonce(asked.from ?? ZERO_ADDRESS),
          accessList: asked.accessList ?? (asked.type === TxType.accessList ? [] : undefined),
        };
        const gas = asked.gas ?? (await estimateGas(base, request, {}));
        const unsigned = withoutSignature(toMessage(request, base.openState(), rules, gas), rules.chainId);
        const { blockHash, blockNumber, blockTimestamp, transactionIndex, gasPrice, ...tx } =
          formatTransaction(unsigned);
        return {
          raw: toHex(unsigned.raw),
          tx: { ...tx, chainId: toQuantity(rules.chainId), gasPrice: tx.maxFeePerGas ? undefined : gasPrice },
        };
      }),
  }),
] as const;
