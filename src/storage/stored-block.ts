import { type Block, splitBlock, type Withdrawal } from "../primitives/block.ts";
import { type Address, concat, fromHex, type Hash, toHex } from "../primitives/bytes.ts";
import type { Header } from "../primitives/header.ts";
import { keccakHex } from "../primitives/keccak.ts";
import { packReceipts, type Receipt, readPackedReceipt } from "../primitives/receipt.ts";
import { Encoded, encodeRlp, RlpReader, wrapList } from "../primitives/rlp.ts";
import { decodeTransaction, type Transaction, withSender } from "../primitives/transaction.ts";

/** A receipt with the figures that depend on those before it. */
export interface PlacedReceipt extends Receipt {
  readonly gasUsed: bigint;
  readonly firstLogIndex: number;
}

interface ReceiptPlace {
  readonly position: number;
  readonly gasBefore: bigint;
  readonly firstLogIndex: number;
}

const ADDRESS_BYTES = 20;

export function packSenders(transactions: readonly { readonly from: Address }[]): Uint8Array {
  return concat(transactions.map((tx) => fromHex(tx.from)));
}

export function senderAt(senders: Uint8Array, index: number): Address {
  return toHex(senders.subarray(index * ADDRESS_BYTES, (index + 1) * ADDRESS_BYTES));
}

export function encodeBody(rawBlock: Uint8Array, block: Block, receipts: readonly Receipt[]): Uint8Array {
  const list = RlpReader.list(rawBlock, "block");
  list.raw("header");
  const afterHeader = rawBlock.subarray(list.position);
  return encodeRlp([afterHeader, packSenders(block.transactions), new Encoded(packReceipts(receipts))]);
}

/** A block with its senders and receipts. It decodes only what is asked for, as blocks can be megabytes. */
export class StoredBlock {
  readonly header: Header;
  /** 20 bytes for each transaction. */
  readonly senders: Uint8Array;
  readonly storedBytes: number;
  readonly #afterHeader: Uint8Array;
  readonly #receipts: Uint8Array;
  #parts: Block<Uint8Array> | undefined;
  #places: ReceiptPlace[] | undefined;

  constructor(header: Header, body: Uint8Array) {
    const fields = RlpReader.list(body, "body");
    this.header = header;
    this.storedBytes = body.length;
    this.#afterHeader = fields.bytes("block");
    this.senders = fields.bytes("senders");
    this.#receipts = fields.raw("receipts");
  }

  /** The block's RLP, as peers and `geth export` have it. */
  encode(): Uint8Array {
    return wrapList(this.header.raw, this.#afterHeader);
  }

  get transactionCount(): number {
    return this.senders.length / ADDRESS_BYTES;
  }

  get uncles(): readonly Header[] {
    return this.#split().uncles;
  }

  get withdrawals(): readonly Withdrawal[] | undefined {
    return this.#split().withdrawals;
  }

  transactionHashes(): Hash[] {
    return this.#split().transactions.map((raw) => keccakHex(raw));
  }

  transaction(index: number): Transaction | undefined {
    const raw = this.#split().transactions[index];
    return raw && withSender(decodeTransaction(raw), senderAt(this.senders, index));
  }

  transactions(): Transaction[] {
    return this.#split().transactions.map((_, index) => this.transaction(index) as Transaction);
  }

  receipt(index: number): PlacedReceipt | undefined {
    this.#places ??= Array.from(this.#scanReceipts(), ([place]) => place);
    const place = this.#places[index];
    if (!place) return undefined;
    const rest = RlpReader.sequence(this.#receipts.subarray(place.position), "receipts");
    return placed(place, readPackedReceipt(rest));
  }

  receipts(): PlacedReceipt[] {
    return Array.from(this.#scanReceipts(), ([place, receipt]) => placed(place, receipt));
  }

  *#scanReceipts(): Generator<[ReceiptPlace, Receipt]> {
    const list = RlpReader.list(this.#receipts, "receipts");
    let gasBefore = 0n;
    let firstLogIndex = 0;
    while (!list.done) {
      const place = { position: list.position, gasBefore, firstLogIndex };
      const receipt = readPackedReceipt(list);
      gasBefore = receipt.cumulativeGasUsed;
      firstLogIndex += receipt.logs.length;
      yield [place, receipt];
    }
  }

  #split(): Block<Uint8Array> {
    this.#parts ??= splitBlock(this.encode(), this.header);
    return this.#parts;
  }
}

function placed(place: ReceiptPlace, receipt: Receipt): PlacedReceipt {
  return {
    ...receipt,
    gasUsed: receipt.cumulativeGasUsed - place.gasBefore,
    firstLogIndex: place.firstLogIndex,
  };
}
