import type { Address, Hash, Hex } from "./bytes.ts";
import { keccakHex } from "./keccak.ts";
import { encodeRlp, type RlpInput, RlpReader } from "./rlp.ts";

export interface HeaderFields {
  readonly parentHash: Hash;
  readonly unclesHash: Hash;
  readonly coinbase: Address;
  readonly stateRoot: Hash;
  readonly transactionsRoot: Hash;
  readonly receiptsRoot: Hash;
  readonly logsBloom: Uint8Array;
  readonly difficulty: bigint;
  readonly number: number;
  readonly gasLimit: bigint;
  readonly gasUsed: bigint;
  readonly timestamp: number;
  readonly extraData: Uint8Array;
  readonly mixHash: Hash;
  readonly nonce: Hex;
  /** From London. */
  readonly baseFeePerGas?: bigint;
  /** From Shanghai. */
  readonly withdrawalsRoot?: Hash;
  /** From Cancun, as are the next two. */
  readonly blobGasUsed?: bigint;
  readonly excessBlobGas?: bigint;
  readonly parentBeaconBlockRoot?: Hash;
  /** From Prague. */
  readonly requestsHash?: Hash;
}

export interface Header extends HeaderFields {
  readonly hash: Hash;
  readonly raw: Uint8Array;
}

/** The header fields that are settled before a block is executed. */
export type OpenHeader = Omit<
  HeaderFields,
  | "unclesHash"
  | "stateRoot"
  | "transactionsRoot"
  | "receiptsRoot"
  | "logsBloom"
  | "gasUsed"
  | "withdrawalsRoot"
  | "blobGasUsed"
  | "requestsHash"
>;

/** Names one block. A header is one. */
export interface BlockRef {
  readonly number: number;
  readonly hash: Hash;
}

/** A block from which the operators have agreed to restart finality. */
export interface RecoveryCheckpoint extends BlockRef {
  /** For a chain whose validators are all gone: those who take their place, from this block's child on. */
  readonly validators?: readonly Address[] | undefined;
  /** For a chain that grows: those who count as lost although they mint. Never with `validators`. */
  readonly excluded?: readonly Address[] | undefined;
}

export const ZERO_NONCE: Hex = "0x0000000000000000";

export function encodeHeader(header: HeaderFields): Uint8Array {
  const fields: (RlpInput | undefined)[] = [
    header.parentHash,
    header.unclesHash,
    header.coinbase,
    header.stateRoot,
    header.transactionsRoot,
    header.receiptsRoot,
    header.logsBloom,
    header.difficulty,
    header.number,
    header.gasLimit,
    header.gasUsed,
    header.timestamp,
    header.extraData,
    header.mixHash,
    header.nonce,
    header.baseFeePerGas,
    header.withdrawalsRoot,
    header.blobGasUsed,
    header.excessBlobGas,
    header.parentBeaconBlockRoot,
    header.requestsHash,
  ];
  while (fields.at(-1) === undefined) fields.pop();
  // As in geth, an absent field before a present one is written as an empty string.
  return encodeRlp(fields.map((field) => field ?? 0));
}

export function createHeader(fields: HeaderFields): Header {
  const raw = encodeHeader(fields);
  return { ...fields, raw, hash: keccakHex(raw) };
}

export function decodeHeader(bytes: Uint8Array): Header {
  // A copy, so that a cached header does not keep its whole block alive.
  const raw = bytes.slice();
  const list = RlpReader.list(raw, "header");
  const header: Header = {
    parentHash: list.hex("parentHash", 32),
    unclesHash: list.hex("unclesHash", 32),
    coinbase: list.hex("coinbase", 20),
    stateRoot: list.hex("stateRoot", 32),
    transactionsRoot: list.hex("transactionsRoot", 32),
    receiptsRoot: list.hex("receiptsRoot", 32),
    logsBloom: list.bytes("logsBloom", 256),
    difficulty: list.bigint("difficulty"),
    number: list.number("number"),
    gasLimit: list.bigint("gasLimit", 8),
    gasUsed: list.bigint("gasUsed", 8),
    timestamp: list.number("timestamp"),
    extraData: list.bytes("extraData"),
    mixHash: list.hex("mixHash", 32),
    nonce: list.hex("nonce", 8),
    baseFeePerGas: list.done ? undefined : list.bigint("baseFeePerGas"),
    withdrawalsRoot: list.done ? undefined : list.hex("withdrawalsRoot", 32),
    blobGasUsed: list.done ? undefined : list.bigint("blobGasUsed", 8),
    excessBlobGas: list.done ? undefined : list.bigint("excessBlobGas", 8),
    parentBeaconBlockRoot: list.done ? undefined : list.hex("parentBeaconBlockRoot", 32),
    requestsHash: list.done ? undefined : list.hex("requestsHash", 32),
    raw,
    hash: keccakHex(raw),
  };
  list.end();
  return header;
}

export function refOf({ number, hash }: BlockRef): BlockRef {
  return { number, hash };
}

export function encodeRef(ref: BlockRef): RlpInput {
  return [ref.number, ref.hash];
}

export function readRef(list: RlpReader, field: string): BlockRef {
  return list.record(field, (ref) => ({ number: ref.number("number"), hash: ref.hex("hash", 32) }));
}

export function parentRef(header: Pick<Header, "number" | "parentHash">): BlockRef {
  return { number: header.number - 1, hash: header.parentHash };
}
