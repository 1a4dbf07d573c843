import { createAddress } from "../../execution/contract-address.ts";
import type { Withdrawal } from "../../primitives/block.ts";
import { type Hash, type Hex, toHex, toQuantity } from "../../primitives/bytes.ts";
import { type ChainConfig, rulesAt } from "../../primitives/chain-config.ts";
import { blobBaseFeeOf, GAS_PER_BLOB } from "../../primitives/fees.ts";
import type { Header } from "../../primitives/header.ts";
import { type Log, logsBloom } from "../../primitives/receipt.ts";
import {
  type Authorization,
  effectiveGasPrice,
  type Transaction,
  TxType,
} from "../../primitives/transaction.ts";
import type { PlacedReceipt, StoredBlock } from "../../storage/stored-block.ts";
import type { RpcBlock, RpcHeader, RpcLog, RpcReceipt, RpcTransaction } from "./results.ts";

// The node's values in geth's wire form. A field that is undefined is left out of the JSON.

/** Where a mined transaction is. */
export interface Place {
  readonly header: Header;
  readonly index: number;
}

function optionalQuantity(value: bigint | undefined): Hex | undefined {
  return value === undefined ? undefined : toQuantity(value);
}

export function formatHeader(header: Header): RpcHeader {
  return {
    hash: header.hash,
    parentHash: header.parentHash,
    sha3Uncles: header.unclesHash,
    miner: header.coinbase,
    stateRoot: header.stateRoot,
    transactionsRoot: header.transactionsRoot,
    receiptsRoot: header.receiptsRoot,
    logsBloom: toHex(header.logsBloom),
    difficulty: toQuantity(header.difficulty),
    number: toQuantity(header.number),
    gasLimit: toQuantity(header.gasLimit),
    gasUsed: toQuantity(header.gasUsed),
    timestamp: toQuantity(header.timestamp),
    extraData: toHex(header.extraData),
    mixHash: header.mixHash,
    nonce: header.nonce,
    baseFeePerGas: optionalQuantity(header.baseFeePerGas),
    withdrawalsRoot: header.withdrawalsRoot,
    blobGasUsed: optionalQuantity(header.blobGasUsed),
    excessBlobGas: optionalQuantity(header.excessBlobGas),
    parentBeaconBlockRoot: header.parentBeaconBlockRoot,
    requestsHash: header.requestsHash,
  };
}

export function formatBlock(block: StoredBlock, withTransactions: boolean): RpcBlock {
  const { header } = block;
  return {
    ...formatHeader(header),
    size: toQuantity(block.encode().length),
    transactions: withTransactions
      ? block.transactions().map((tx, index) => formatTransaction(tx, { header, index }))
      : block.transactionHashes(),
    uncles: block.uncles.map((uncle) => uncle.hash),
    withdrawals: block.withdrawals?.map(formatWithdrawal),
  };
}

export function formatWithdrawal({ index, validatorIndex, address, amountGwei }: Withdrawal) {
  return {
    index: toQuantity(index),
    validatorIndex: toQuantity(validatorIndex),
    address,
    amount: toQuantity(amountGwei),
  };
}

/** Without a place, the transaction is shown as pending. */
export function formatTransaction(tx: Transaction, place?: Place): RpcTransaction {
  const header = place?.header;
  const typed = tx.type !== TxType.legacy;
  const dynamic = tx.type >= TxType.dynamicFee;
  const blob = tx.type === TxType.blob;
  return {
    blockHash: header?.hash ?? null,
    blockNumber: header ? toQuantity(header.number) : null,
    blockTimestamp: header ? toQuantity(header.timestamp) : null,
    transactionIndex: place ? toQuantity(place.index) : null,
    hash: tx.hash,
    type: toQuantity(tx.type),
    chainId: optionalQuantity(tx.chainId),
    from: tx.from,
    to: tx.to ?? null,
    nonce: toQuantity(tx.nonce),
    value: toQuantity(tx.value),
    input: toHex(tx.data),
    gas: toQuantity(tx.gasLimit),
    gasPrice: toQuantity(effectiveGasPrice(tx, header?.baseFeePerGas)),
    maxFeePerGas: dynamic ? toQuantity(tx.maxFeePerGas) : undefined,
    maxPriorityFeePerGas: dynamic ? toQuantity(tx.maxPriorityFeePerGas) : undefined,
    maxFeePerBlobGas: blob ? toQuantity(tx.maxFeePerBlobGas) : undefined,
    accessList: typed ? (tx.accessList as RpcTransaction["accessList"]) : undefined,
    blobVersionedHashes: blob ? [...tx.blobHashes] : undefined,
    authorizationList: tx.type === TxType.setCode ? tx.authorizations.map(formatAuthorization) : undefined,
    v: toQuantity(tx.v),
    r: toQuantity(tx.r),
    s: toQuantity(tx.s),
    yParity: typed ? toQuantity(tx.v) : undefined,
  };
}

function formatAuthorization({ chainId, address, nonce, yParity, r, s }: Authorization) {
  return {
    chainId: toQuantity(chainId),
    address,
    nonce: toQuantity(nonce),
    yParity: toQuantity(yParity),
    r: toQuantity(r),
    s: toQuantity(s),
  };
}

export function formatLog(
  log: Log,
  logIndex: number,
  transactionHash: Hash,
  { header, index }: Place,
): RpcLog {
  return {
    address: log.address,
    topics: [...log.topics],
    data: toHex(log.data),
    blockNumber: toQuantity(header.number),
    blockHash: header.hash,
    blockTimestamp: toQuantity(header.timestamp),
    transactionHash,
    transactionIndex: toQuantity(index),
    logIndex: toQuantity(logIndex),
    removed: false,
  };
}

/** About how long a receipt is as JSON, without its logs. */
export const RECEIPT_CHARS = 1000;

export function formatReceipt(
  receipt: PlacedReceipt,
  tx: Transaction,
  place: Place,
  config: ChainConfig,
): RpcReceipt {
  const { header } = place;
  const blob = tx.type === TxType.blob;
  return {
    blockHash: header.hash,
    blockNumber: toQuantity(header.number),
    transactionHash: tx.hash,
    transactionIndex: toQuantity(place.index),
    type: toQuantity(tx.type),
    from: tx.from,
    to: tx.to ?? null,
    contractAddress: tx.to ? null : createAddress(tx.from, tx.nonce),
    ...(typeof receipt.outcome === "number"
      ? { status: toQuantity(receipt.outcome) }
      : { root: receipt.outcome }),
    gasUsed: toQuantity(receipt.gasUsed),
    cumulativeGasUsed: toQuantity(receipt.cumulativeGasUsed),
    effectiveGasPrice: toQuantity(effectiveGasPrice(tx, header.baseFeePerGas)),
    blobGasUsed: blob ? toQuantity(GAS_PER_BLOB * BigInt(tx.blobHashes.length)) : undefined,
    blobGasPrice: blob ? optionalQuantity(blobBaseFeeOf(header, rulesAt(config, header))) : undefined,
    logs: receipt.logs.map((log, i) => formatLog(log, receipt.firstLogIndex + i, tx.hash, place)),
    logsBloom: toHex(logsBloom(receipt.logs)),
  };
}
