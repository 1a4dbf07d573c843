import { BLOOM_BYTES, bloomBits, EMPTY_BLOOM, setBloomBits } from "./bloom.ts";
import { type Address, concat, type Hash, toHex } from "./bytes.ts";
import { encodeRlp, type RlpInput, type RlpReader } from "./rlp.ts";
import { TxType } from "./transaction.ts";

export interface Log {
  readonly address: Address;
  readonly topics: readonly Hash[];
  readonly data: Uint8Array;
}

export interface Receipt {
  readonly type: TxType;
  /** 1 or 0; before Byzantium, the state root after the transaction. */
  readonly outcome: 0 | 1 | Hash;
  readonly cumulativeGasUsed: bigint;
  readonly logs: readonly Log[];
}

export function logsBloom(logs: readonly Log[]): Uint8Array {
  if (logs.length === 0) return EMPTY_BLOOM;
  const bloom = new Uint8Array(BLOOM_BYTES);
  for (const log of logs) {
    setBloomBits(bloom, bloomBits(log.address));
    for (const topic of log.topics) setBloomBits(bloom, bloomBits(topic));
  }
  return bloom;
}

function encodeLog(log: Log): RlpInput {
  return [log.address, log.topics, log.data];
}

/** The form that the receipts root commits to. */
export function encodeReceipt(receipt: Receipt, bloom = logsBloom(receipt.logs)): Uint8Array {
  const payload = encodeRlp([receipt.outcome, receipt.cumulativeGasUsed, bloom, receipt.logs.map(encodeLog)]);
  return receipt.type === TxType.legacy ? payload : concat([Uint8Array.of(receipt.type), payload]);
}

/** The stored form. It leaves out the blooms, which are most of a receipt and follow from its logs. */
export function packReceipts(receipts: readonly Receipt[]): Uint8Array {
  return encodeRlp(receipts.map((r) => [r.type, r.outcome, r.cumulativeGasUsed, r.logs.map(encodeLog)]));
}

/** Reads the next receipt from the list that `packReceipts` made. */
export function readPackedReceipt(list: RlpReader): Receipt {
  return list.record("receipt", readReceipt);
}

function readReceipt(fields: RlpReader): Receipt {
  const type = fields.number("type") as TxType;
  const outcome = fields.bytes("outcome");
  return {
    type,
    outcome: outcome.length === 32 ? toHex(outcome) : (outcome.length as 0 | 1),
    cumulativeGasUsed: fields.bigint("cumulativeGasUsed"),
    logs: fields.items("logs", (logs) => logs.record("log", readLog)),
  };
}

function readLog(fields: RlpReader): Log {
  return {
    address: fields.hex("address", 20),
    topics: fields.items("topics", (topics) => topics.hex("topic", 32)),
    data: fields.bytes("data"),
  };
}
