import { type Hash, ZERO_HASH } from "../../primitives/bytes.ts";
import { type ChainConfig, rulesAt } from "../../primitives/chain-config.ts";
import { blobBaseFeeOf } from "../../primitives/fees.ts";
import { TransactionError } from "../../primitives/transaction.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import { type RunOptions, runTransaction, type TxResult } from "../run-transaction.ts";
import type { TxMessage } from "../transaction-rules.ts";
import { type CallRequest, toMessage } from "./call-request.ts";
import { CallError, failureOf } from "./errors.ts";
import {
  type BlockOverrides,
  type CallSite,
  overrideHeader,
  overrideState,
  type StateOverrides,
} from "./overrides.ts";

/** The block that a call is made on. */
export interface CallBase {
  readonly config: ChainConfig;
  readonly context: BlockContext;
  /** Absent for the pending block. */
  readonly hash: Hash | undefined;
  /** The most gas that a call may have. */
  readonly gasCap: bigint;
  /** A scratch copy, new each time. */
  openState(): WorldState;
}

export interface Overrides {
  readonly state?: StateOverrides;
  readonly block?: BlockOverrides;
}

const UNSIGNED: RunOptions = { skipNonceCheck: true, skipSenderCheck: true, allowZeroFee: true };

/** `eth_call`: the output, or else a `CallError`. */
export async function call(base: CallBase, request: CallRequest, overrides: Overrides): Promise<Uint8Array> {
  const { site, message } = prepareCall(base, request, overrides);
  const result = await runCall(site, message).catch((error) => {
    throw error instanceof TransactionError ? new CallError(refusalText(error, message)) : error;
  });
  const failure = failureOf(result);
  if (failure) throw failure;
  return result.output;
}

export function refusalText(error: TransactionError, { gasLimit }: TxMessage): string {
  return `err: ${error.message} (supplied gas ${gasLimit})`;
}

export function runCall({ state, context, instrument }: CallSite, message: TxMessage): Promise<TxResult> {
  return runTransaction(state, context, message, { ...UNSIGNED, instrument });
}

/** Opens a fresh state with the overrides applied, and fills in the request. */
export function prepareCall(
  base: CallBase,
  request: CallRequest,
  overrides: Overrides,
): { site: CallSite; message: TxMessage } {
  const context = overrides.block ? overrideBlock(base, overrides.block) : base.context;
  const site = overrideState(base.openState(), context, overrides.state ?? {});
  const message = toMessage(request, site.state, context.rules, base.gasCap);
  return { site: { ...site, context: waiveUnofferedFees(site.context, message) }, message };
}

/** A contract must never see a gas price under the base fee, so a call that offers none sees a base fee of 0. */
function waiveUnofferedFees(context: BlockContext, message: TxMessage): BlockContext {
  const { header, rules } = context;
  const freeBlobs = message.blobHashes.length > 0 && message.maxFeePerBlobGas === 0n;
  return {
    ...context,
    header: rules.london && message.maxFeePerGas === 0n ? { ...header, baseFeePerGas: 0n } : header,
    blobBaseFee: freeBlobs ? 0n : context.blobBaseFee,
  };
}

function overrideBlock(base: CallBase, overrides: BlockOverrides): BlockContext {
  for (const field of ["beaconRoot", "withdrawals"] as const) {
    if (overrides[field])
      throw new CallError(`block override "${field}" is not supported for this RPC method`);
  }
  const changed = overrideHeader(base.context.header, overrides);
  // Another number or time can mean another fork, with other fee fields.
  const rules = rulesAt(base.config, changed);
  const header = {
    ...changed,
    baseFeePerGas: rules.london ? (changed.baseFeePerGas ?? 0n) : undefined,
    excessBlobGas: rules.cancun ? (changed.excessBlobGas ?? 0n) : undefined,
  };
  return {
    ...base.context,
    header,
    rules,
    blobBaseFee: overrides.blobBaseFee ?? blobBaseFeeOf(header, rules),
    blockHash: (number) => knownBlockHash(base, number),
  };
}

/** The hash of any block up to the base, and zero for those that do not exist yet. */
export function knownBlockHash({ context, hash }: CallBase, number: number): Hash | Promise<Hash> {
  if (number < context.header.number) return context.blockHash(number);
  return (number === context.header.number ? hash : undefined) ?? ZERO_HASH;
}
