import type { Address } from "./bytes.ts";
import { decodeHeader, type Header } from "./header.ts";
import { DecodeError, Encoded, encodeRlp, type RlpInput, RlpReader } from "./rlp.ts";
import { asListItem, type Transaction } from "./transaction.ts";

/** In base64, a block that Rota mints must fit in a request between deployments. */
export const MAX_MINTED_BLOCK_BYTES = 3 * 1024 * 1024;

export interface Withdrawal {
  readonly index: bigint;
  readonly validatorIndex: bigint;
  readonly address: Address;
  readonly amountGwei: bigint;
}

export interface Block<Tx = Transaction> {
  readonly header: Header;
  readonly transactions: readonly Tx[];
  readonly uncles: readonly Header[];
  /** From Shanghai. */
  readonly withdrawals: readonly Withdrawal[] | undefined;
}

/** EIP-7934's limit, held at every fork. */
export const MAX_BLOCK_BYTES = 8 * 1024 * 1024;

const MAX_UNCLES = 2;

export function encodeWithdrawal(withdrawal: Withdrawal): RlpInput {
  return [withdrawal.index, withdrawal.validatorIndex, withdrawal.address, withdrawal.amountGwei];
}

export function encodeUncles(uncles: readonly Header[]): Uint8Array {
  return encodeRlp(uncles.map((uncle) => new Encoded(uncle.raw)));
}

export function encodeBlock(block: Block<{ readonly raw: Uint8Array }>): Uint8Array {
  return encodeRlp([
    new Encoded(block.header.raw),
    block.transactions.map((tx) => asListItem(tx.raw)),
    new Encoded(encodeUncles(block.uncles)),
    ...(block.withdrawals ? [block.withdrawals.map(encodeWithdrawal)] : []),
  ]);
}

/** The header alone, so that it can be checked before any work is spent on the body. */
export function decodeBlockHeader(raw: Uint8Array): Header {
  if (raw.length > MAX_BLOCK_BYTES) {
    throw new DecodeError(`block has ${raw.length} bytes, limit ${MAX_BLOCK_BYTES}`);
  }
  return decodeHeader(RlpReader.list(raw, "block").raw("header"));
}

/** Leaves each transaction as bytes. */
export function splitBlock(raw: Uint8Array, header = decodeBlockHeader(raw)): Block<Uint8Array> {
  const list = RlpReader.list(raw, "block");
  list.raw("header");
  const block = {
    header,
    transactions: list.items("transactions", readRawTransaction),
    uncles: list.items("uncles", (uncles) => decodeHeader(uncles.raw("uncle")), MAX_UNCLES),
    withdrawals: list.done ? undefined : list.items("withdrawals", readWithdrawal),
  };
  list.end();
  return block;
}

/** Nine one-byte fields and a prefix. Holding to it bounds how many items a hostile body can be cut into. */
const MIN_TRANSACTION_BYTES = 10;

function readRawTransaction(list: RlpReader): Uint8Array {
  const legacy = list.atList;
  const raw = legacy ? list.raw("transaction") : list.bytes("transaction");
  if (raw.length < MIN_TRANSACTION_BYTES) throw new DecodeError("typed transaction too short");
  if (!legacy && (raw[0] as number) > 0x7f) throw new DecodeError("rlp: a legacy transaction is wrapped");
  return raw;
}

function readWithdrawal(list: RlpReader): Withdrawal {
  return list.record("withdrawal", (fields) => ({
    index: fields.bigint("index", 8),
    validatorIndex: fields.bigint("validatorIndex", 8),
    address: fields.hex("address", 20),
    amountGwei: fields.bigint("amount", 8),
  }));
}
