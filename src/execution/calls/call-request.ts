import { type Address, EMPTY_BYTES, type Hash, ZERO_ADDRESS } from "../../primitives/bytes.ts";
import type { Rules } from "../../primitives/chain-config.ts";
import {
  type AccessListEntry,
  type Authorization,
  decodeTransaction,
  encodeTransaction,
  type Transaction,
  TxType,
  withSender,
} from "../../primitives/transaction.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { TxMessage } from "../transaction-rules.ts";
import { CallError } from "./errors.ts";

/** A transaction as a caller describes it: unsigned, with any field left out. */
export interface CallRequest {
  readonly from?: Address;
  readonly to?: Address;
  readonly gas?: bigint;
  readonly gasPrice?: bigint;
  readonly maxFeePerGas?: bigint;
  readonly maxPriorityFeePerGas?: bigint;
  readonly maxFeePerBlobGas?: bigint;
  readonly value?: bigint;
  readonly nonce?: bigint;
  readonly data?: Uint8Array;
  readonly chainId?: bigint;
  readonly accessList?: readonly AccessListEntry[];
  readonly blobHashes?: readonly Hash[];
  readonly authorizations?: readonly Authorization[];
}

export function least(a: bigint, b: bigint): bigint {
  return a < b ? a : b;
}

/** Fills in a call's defaults: no fee, the sender's next nonce, and all the gas that `gasCap` allows. */
export function toMessage(request: CallRequest, state: WorldState, rules: Rules, gasCap: bigint): TxMessage {
  const { from = ZERO_ADDRESS, gasPrice } = request;
  const type = typeOf(request, rules);
  checkRequest(request, type, rules);
  const dynamic = type >= TxType.dynamicFee;
  return {
    type,
    from,
    to: request.to,
    nonce: request.nonce ?? state.nonce(from),
    gasLimit: least(request.gas ?? gasCap, gasCap),
    maxFeePerGas: gasPrice ?? (dynamic ? request.maxFeePerGas : undefined) ?? 0n,
    maxPriorityFeePerGas: gasPrice ?? (dynamic ? request.maxPriorityFeePerGas : undefined) ?? 0n,
    maxFeePerBlobGas: request.maxFeePerBlobGas ?? 0n,
    value: request.value ?? 0n,
    data: request.data ?? EMPTY_BYTES,
    accessList: request.accessList ?? [],
    blobHashes: request.blobHashes ?? [],
    authorizations: request.authorizations ?? [],
  };
}

/** The transaction that a message would be, with zeros for its signature. */
export function withoutSignature(message: TxMessage, chainId: bigint): Transaction {
  const raw = encodeTransaction({ ...message, chainId, v: 0n, r: 0n, s: 0n });
  return withSender(decodeTransaction(raw), message.from);
}

function typeOf(request: CallRequest, rules: Rules): TxType {
  if (request.authorizations) return TxType.setCode;
  if (request.blobHashes?.length) return TxType.blob;
  if (rules.london && request.gasPrice === undefined) return TxType.dynamicFee;
  return request.accessList ? TxType.accessList : TxType.legacy;
}

function checkRequest(request: CallRequest, type: TxType, rules: Rules): void {
  const { gasPrice, maxFeePerGas, maxPriorityFeePerGas, chainId = rules.chainId } = request;
  if (gasPrice !== undefined && (maxFeePerGas ?? maxPriorityFeePerGas) !== undefined) {
    throw new CallError("both gasPrice and (maxFeePerGas or maxPriorityFeePerGas) specified");
  }
  if (chainId !== rules.chainId) {
    throw new CallError(`chainId does not match node's (have=${chainId}, want=${rules.chainId})`);
  }
  if (type < TxType.blob) return;
  if (!(type === TxType.blob ? rules.cancun : rules.prague)) {
    throw new CallError(`transaction type not supported: type ${type} is not active`);
  }
  if (request.to) return;
  throw new CallError(
    type === TxType.blob
      ? "blob transaction of type create"
      : "EIP-7702 transaction cannot be used to create contract",
  );
}
