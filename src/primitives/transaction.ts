import { type Address, concat, fromBigInt, type Hash, toHex } from "./bytes.ts";
import { keccak, keccakHex } from "./keccak.ts";
import { DecodeError, Encoded, encodeRlp, type RlpInput, RlpReader, wrapList } from "./rlp.ts";
import { recoverAddress } from "./signature.ts";

export const TxType = { legacy: 0, accessList: 1, dynamicFee: 2, blob: 3, setCode: 4 } as const;
export type TxType = (typeof TxType)[keyof typeof TxType];

export interface AccessListEntry {
  readonly address: Address;
  readonly storageKeys: readonly Hash[];
}

/** EIP-7702. */
export interface Authorization {
  readonly chainId: bigint;
  readonly address: Address;
  readonly nonce: bigint;
  readonly yParity: bigint;
  readonly r: bigint;
  readonly s: bigint;
}

export interface TransactionFields {
  readonly type: TxType;
  /** Absent from a legacy transaction without replay protection. */
  readonly chainId: bigint | undefined;
  readonly nonce: bigint;
  /** For types 0 and 1, both fee fields hold the gas price. */
  readonly maxPriorityFeePerGas: bigint;
  readonly maxFeePerGas: bigint;
  readonly gasLimit: bigint;
  readonly to: Address | undefined;
  readonly value: bigint;
  readonly data: Uint8Array;
  readonly accessList: readonly AccessListEntry[];
  readonly maxFeePerBlobGas: bigint;
  readonly blobHashes: readonly Hash[];
  readonly authorizations: readonly Authorization[];
  /** As signed: 27, 28 or EIP-155's form for type 0, and the parity for the others. */
  readonly v: bigint;
  readonly r: bigint;
  readonly s: bigint;
}

export interface SignedTransaction extends TransactionFields {
  readonly raw: Uint8Array;
  readonly hash: Hash;
  /** Where in `raw` the signed fields start and end. */
  readonly signedStart: number;
  readonly signedEnd: number;
}

/** A transaction whose sender is known. */
export interface Transaction extends SignedTransaction {
  readonly from: Address;
}

/** A transaction that breaks a rule. The message starts with geth's text, which wallets match on. */
export class TransactionError extends Error {
  override name = "TransactionError";
}

const NONE: readonly never[] = [];

function typeOf(raw: Uint8Array): TxType {
  const first = raw[0];
  if (first === undefined) throw new DecodeError("typed transaction too short");
  if (first > 0x7f) return TxType.legacy;
  if (first === 0 || first > TxType.setCode) throw new DecodeError("transaction type not supported");
  return first as TxType;
}

export function decodeTransaction(raw: Uint8Array): SignedTransaction {
  const type = typeOf(raw);
  const typeBytes = type === TxType.legacy ? 0 : 1;
  const list = RlpReader.list(typeBytes ? raw.subarray(1) : raw, "transaction");
  if (type === TxType.blob && list.atList) throw new DecodeError(BLOBS_REFUSED);
  const signedStart = typeBytes + list.position;
  const typedChainId = type === TxType.legacy ? undefined : list.bigint("chainId");
  const nonce = list.bigint("nonce", 8);
  const maxPriorityFeePerGas = list.bigint(type < TxType.dynamicFee ? "gasPrice" : "maxPriorityFeePerGas");
  const maxFeePerGas = type < TxType.dynamicFee ? maxPriorityFeePerGas : list.bigint("maxFeePerGas");
  const gasLimit = list.bigint("gas", 8);
  const to = readRecipient(list, type);
  const value = list.bigint("value");
  const data = list.bytes("data");
  const accessList = type === TxType.legacy ? NONE : list.items("accessList", readAccessListEntry);
  const maxFeePerBlobGas = type === TxType.blob ? list.bigint("maxFeePerBlobGas") : 0n;
  const blobHashes = type === TxType.blob ? list.items("blobHashes", (item) => item.hex("hash", 32)) : NONE;
  const authorizations = type === TxType.setCode ? list.items("authorizationList", readAuthorization) : NONE;
  const signedEnd = typeBytes + list.position;
  const v = list.bigint("v");
  const r = list.bigint("r");
  const s = list.bigint("s");
  list.end();
  return {
    type,
    chainId: typedChainId ?? (v >= 35n ? (v - 35n) / 2n : undefined),
    nonce,
    maxPriorityFeePerGas,
    maxFeePerGas,
    gasLimit,
    to,
    value,
    data,
    accessList,
    maxFeePerBlobGas,
    blobHashes,
    authorizations,
    v,
    r,
    s,
    raw,
    hash: keccakHex(raw),
    signedStart,
    signedEnd,
  };
}

export const BLOBS_REFUSED = "transaction type not supported: this chain carries no blobs";

function readRecipient(list: RlpReader, type: TxType): Address | undefined {
  const to = list.bytes("to", type >= TxType.blob ? 20 : undefined);
  if (to.length === 0) return undefined;
  if (to.length !== 20) throw new DecodeError(`rlp: transaction.to has ${to.length} bytes, want 20`);
  return toHex(to);
}

function readAccessListEntry(list: RlpReader): AccessListEntry {
  return list.record("entry", (entry) => ({
    address: entry.hex("address", 20),
    storageKeys: entry.items("storageKeys", (keys) => keys.hex("key", 32)),
  }));
}

function readAuthorization(list: RlpReader): Authorization {
  return list.record("authorization", (fields) => ({
    chainId: fields.bigint("chainId"),
    address: fields.hex("address", 20),
    nonce: fields.bigint("nonce", 8),
    yParity: fields.bigint("yParity", 1),
    r: fields.bigint("r"),
    s: fields.bigint("s"),
  }));
}

export function encodeTransaction(tx: TransactionFields): Uint8Array {
  const fees = tx.type < TxType.dynamicFee ? [tx.maxFeePerGas] : [tx.maxPriorityFeePerGas, tx.maxFeePerGas];
  const fields: RlpInput[] = [tx.nonce, ...fees, tx.gasLimit, tx.to ?? "0x", tx.value, tx.data];
  if (tx.type === TxType.legacy) return encodeRlp([...fields, tx.v, tx.r, tx.s]);
  fields.push(tx.accessList.map((entry) => [entry.address, entry.storageKeys]));
  if (tx.type === TxType.blob) fields.push(tx.maxFeePerBlobGas, tx.blobHashes);
  if (tx.type === TxType.setCode) {
    fields.push(tx.authorizations.map((a) => [a.chainId, a.address, a.nonce, a.yParity, a.r, a.s]));
  }
  return concat([Uint8Array.of(tx.type), encodeRlp([tx.chainId ?? 0n, ...fields, tx.v, tx.r, tx.s])]);
}

/** In a list, a legacy transaction or receipt stands as it is and a typed one as a string (EIP-2718). */
export function asListItem(raw: Uint8Array): RlpInput {
  return (raw[0] as number) > 0x7f ? new Encoded(raw) : raw;
}

function signingDigest(tx: SignedTransaction): Uint8Array {
  const signed = tx.raw.subarray(tx.signedStart, tx.signedEnd);
  if (tx.type !== TxType.legacy) return keccak(concat([Uint8Array.of(tx.type), wrapList(signed)]));
  if (tx.chainId === undefined) return keccak(wrapList(signed));
  return keccak(wrapList(signed, encodeRlp(tx.chainId), Uint8Array.of(0x80, 0x80)));
}

function parityOf(tx: SignedTransaction): bigint {
  if (tx.type !== TxType.legacy) return tx.v;
  return tx.chainId === undefined ? tx.v - 27n : (tx.v - 35n) % 2n;
}

function recoverFrom(digest: Uint8Array, parity: bigint, r: bigint, s: bigint, allowHighS: boolean) {
  if (parity !== 0n && parity !== 1n) return undefined;
  return recoverAddress(digest, fromBigInt((r << 264n) | (s << 8n) | parity, 65), allowHighS);
}

/** `allowHighS` is for blocks before Homestead. */
export function recoverSender(tx: SignedTransaction, allowHighS = false): Transaction {
  const from = recoverFrom(signingDigest(tx), parityOf(tx), tx.r, tx.s, allowHighS);
  if (!from) throw new TransactionError("invalid sender: invalid transaction v, r, s values");
  return withSender(tx, from);
}

/** Only for a sender that this deployment recovered itself. */
export function withSender(tx: SignedTransaction, from: Address): Transaction {
  return Object.assign(tx, { from });
}

const AUTHORIZATION_MAGIC = Uint8Array.of(0x05);

export function recoverAuthority(auth: Authorization): Address | undefined {
  const digest = keccak(concat([AUTHORIZATION_MAGIC, encodeRlp([auth.chainId, auth.address, auth.nonce])]));
  return recoverFrom(digest, auth.yParity, auth.r, auth.s, false);
}

type Fees = Pick<TransactionFields, "maxFeePerGas" | "maxPriorityFeePerGas">;

export function effectiveGasPrice(tx: Fees, baseFee: bigint | undefined): bigint {
  if (baseFee === undefined) return tx.maxFeePerGas;
  const offered = baseFee + tx.maxPriorityFeePerGas;
  return offered < tx.maxFeePerGas ? offered : tx.maxFeePerGas;
}

/** Negative when the fee cap is under the base fee. */
export function effectiveTip(tx: Fees, baseFee: bigint | undefined): bigint {
  return effectiveGasPrice(tx, baseFee) - (baseFee ?? 0n);
}
