import { TransactionError } from "../../primitives/transaction.ts";
import { CALL_STIPEND } from "../call-rules.ts";
import { isOutOfGas } from "../failure.ts";
import type { TxResult } from "../run-transaction.ts";
import {
  blobGasOf,
  intrinsicGas,
  MAX_TRANSACTION_GAS,
  TRANSFER_GAS,
  type TxMessage,
} from "../transaction-rules.ts";
import { WorkLimitError } from "../work.ts";
import { type CallBase, type Overrides, prepareCall, runCall } from "./call.ts";
import { type CallRequest, least } from "./call-request.ts";
import { CallError, failureOf } from "./errors.ts";
import type { CallSite } from "./overrides.ts";

/** As in geth, the search stops within 1.5% of the least gas that works. */
const TOLERANCE_PER_MILLE = 15n;

/** A gas limit with which the call succeeds. */
export async function estimateGas(
  base: CallBase,
  request: CallRequest,
  overrides: Overrides,
): Promise<bigint> {
  const { site, message } = prepareCall(base, request, overrides);
  const ceiling = least(gasCeiling(site, message, request.gas), base.gasCap);
  const { intrinsic, floor } = intrinsicGas(message, site.context.rules);
  const exceeded = () => new CallError(`gas required exceeds allowance (${ceiling})`);
  if (ceiling < intrinsic || ceiling < floor) throw exceeded();

  const isTransfer =
    message.to && !site.state.account(message.to)?.code && message.authorizations.length === 0;
  const result = await attempt(site, message, ceiling);
  if (result.error) throw isOutOfGas(result.error) ? exceeded() : failureOf(result);
  // With no code to look at the gas left, what it used is what it needs.
  if (isTransfer) return result.peakGas;
  return search(result.peakGas, ceiling, async (gas) => {
    return !(await attempt(prepareCall(base, request, overrides).site, message, gas)).error;
  });
}

async function attempt(site: CallSite, message: TxMessage, gasLimit: bigint): Promise<TxResult> {
  try {
    return await runCall(site, { ...message, gasLimit });
  } catch (error) {
    throw error instanceof TransactionError
      ? new CallError(`failed with ${gasLimit} gas: ${error.message}`)
      : error;
  }
}

/** The most gas that the transaction could be sent with. */
function gasCeiling({ state, context }: CallSite, message: TxMessage, asked = 0n): bigint {
  const wanted = asked >= TRANSFER_GAS ? asked : context.header.gasLimit;
  const allowed = context.rules.osaka ? least(wanted, MAX_TRANSACTION_GAS) : wanted;
  if (message.maxFeePerGas === 0n) return allowed;
  const afterValue = state.balance(message.from) - message.value;
  if (afterValue <= 0n) throw new CallError("insufficient funds for transfer");
  const forGas = afterValue - blobGasOf(message) * message.maxFeePerBlobGas;
  if (forGas <= 0n) throw new CallError("insufficient funds for gas * price + value");
  return least(allowed, forGas / message.maxFeePerGas);
}

async function search(peakGas: bigint, ceiling: bigint, succeeds: (gas: bigint) => Promise<boolean>) {
  let tooLittle = peakGas - 1n;
  let enough = ceiling;
  // Most calls need only what they use, plus the stipend and the 64th that a nested call holds back.
  let guess = ((peakGas + CALL_STIPEND) * 64n) / 63n;
  try {
    while ((enough - tooLittle) * 1000n >= enough * TOLERANCE_PER_MILLE) {
      if (guess < enough) {
        if (await succeeds(guess)) enough = guess;
        else tooLittle = guess;
      }
      guess = least((tooLittle + enough) / 2n, tooLittle * 2n);
    }
  } catch (error) {
    // A limit that is known to work is of more use than an error.
    if (!(error instanceof WorkLimitError)) throw error;
  }
  return enough;
}
