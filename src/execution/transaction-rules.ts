import type { Address } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import { GAS_PER_BLOB } from "../primitives/fees.ts";
import { TransactionError, type TransactionFields, TxType } from "../primitives/transaction.ts";
import { MAX_BALANCE } from "../state/account.ts";

/** What execution needs of a transaction. A call is one too, though nobody signed it. */
export interface TxMessage extends Omit<TransactionFields, "chainId" | "v" | "r" | "s"> {
  readonly from: Address;
}

export const TRANSFER_GAS = 21_000n;
/** EIP-7825. */
export const MAX_TRANSACTION_GAS = 2n ** 24n;
export const MAX_NONCE = 2n ** 64n - 1n;
/** EIP-7702. */
const AUTHORIZATION_GAS = 25_000;

/** EIP-3860. */
export const MAX_INIT_CODE_BYTES = 49_152;
const MAX_BLOBS_PER_TRANSACTION = 6;

/** The gas charged before any code runs, and the least that the data may cost in all (EIP-7623). */
export function intrinsicGas(tx: TxMessage, rules: Rules): { intrinsic: bigint; floor: bigint } {
  let zeros = 0;
  for (const byte of tx.data) if (byte === 0) zeros++;
  const others = tx.data.length - zeros;
  let gas = 21_000 + zeros * 4 + others * (rules.istanbul ? 16 : 68);
  if (!tx.to && rules.homestead) gas += 32_000;
  if (!tx.to && rules.shanghai) gas += 2 * Math.ceil(tx.data.length / 32);
  for (const entry of tx.accessList) gas += 2400 + 1900 * entry.storageKeys.length;
  gas += AUTHORIZATION_GAS * tx.authorizations.length;
  return { intrinsic: BigInt(gas), floor: rules.prague ? BigInt(21_000 + 10 * (zeros + 4 * others)) : 0n };
}

export function blobGasOf(tx: Pick<TxMessage, "blobHashes">): bigint {
  return BigInt(tx.blobHashes.length) * GAS_PER_BLOB;
}

/** The balance that the sender must hold. */
export function maxCost(tx: TxMessage): bigint {
  return tx.gasLimit * tx.maxFeePerGas + tx.value + blobGasOf(tx) * tx.maxFeePerBlobGas;
}

/** The checks on a signed transaction that calls are spared. */
export function checkEnvelope(tx: TransactionFields, rules: Rules): void {
  const supported = [true, rules.berlin, rules.london, rules.cancun, rules.prague][tx.type];
  if (!supported) throw new TransactionError(`transaction type not supported: type ${tx.type} is not active`);
  if (tx.chainId !== undefined && (tx.chainId !== rules.chainId || !rules.eip155)) {
    const want = rules.eip155 ? rules.chainId : "none before EIP-155";
    throw new TransactionError(
      `invalid sender: invalid chain id for signer: have ${tx.chainId} want ${want}`,
    );
  }
  if (rules.osaka && tx.gasLimit > MAX_TRANSACTION_GAS) {
    throw new TransactionError(
      `transaction gas limit too high (cap: ${MAX_TRANSACTION_GAS}, tx: ${tx.gasLimit})`,
    );
  }
  // No state could make up for these two (EIP-2681, EIP-1559).
  if (tx.nonce >= MAX_NONCE) throw new TransactionError("nonce has max value");
  if (tx.gasLimit * tx.maxFeePerGas > MAX_BALANCE) {
    throw new TransactionError(
      "insufficient funds for gas * price + value: the fee does not fit in 256 bits",
    );
  }
}

export function checkTip(tx: TxMessage): void {
  if (tx.maxPriorityFeePerGas > tx.maxFeePerGas) {
    throw new TransactionError(
      `max priority fee per gas higher than max fee per gas: address ${tx.from}, maxPriorityFeePerGas: ${tx.maxPriorityFeePerGas}, maxFeePerGas: ${tx.maxFeePerGas}`,
    );
  }
}

/** The checks that need no state. Returns what `intrinsicGas` does. */
export function checkMessage(tx: TxMessage, rules: Rules): ReturnType<typeof intrinsicGas> {
  checkTip(tx);
  if (!tx.to && rules.shanghai && tx.data.length > MAX_INIT_CODE_BYTES) {
    throw new TransactionError(
      `max initcode size exceeded: code size ${tx.data.length} limit ${MAX_INIT_CODE_BYTES}`,
    );
  }
  if (tx.type === TxType.setCode && tx.authorizations.length === 0) {
    throw new TransactionError(`EIP-7702 transaction with empty auth list (sender ${tx.from})`);
  }
  if (tx.type === TxType.blob) checkBlobHashes(tx, rules);
  const gas = intrinsicGas(tx, rules);
  if (tx.gasLimit < gas.intrinsic) {
    throw new TransactionError(`intrinsic gas too low: have ${tx.gasLimit}, want ${gas.intrinsic}`);
  }
  if (tx.gasLimit < gas.floor) {
    throw new TransactionError(
      `insufficient gas for floor data gas cost: have ${tx.gasLimit}, want ${gas.floor}`,
    );
  }
  return gas;
}

function checkBlobHashes({ blobHashes }: TxMessage, rules: Rules): void {
  if (blobHashes.length === 0) throw new TransactionError("blob transaction missing blob hashes");
  if (rules.osaka && blobHashes.length > MAX_BLOBS_PER_TRANSACTION) {
    throw new TransactionError("blob transaction has too many blobs");
  }
  const bad = blobHashes.findIndex((hash) => !hash.startsWith("0x01"));
  if (bad >= 0) throw new TransactionError(`blob ${bad} has invalid hash version`);
}
