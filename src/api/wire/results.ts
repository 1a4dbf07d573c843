import * as v from "valibot";
import { address, bytes, hash, named, quantity } from "../../jsonrpc/results.ts";

// The shapes of blocks, transactions and receipts, beside the plain values.

export { address, bytes, hash, named, quantity };

export const transaction = named(
  "transaction",
  v.object({
    blockHash: v.nullable(hash),
    blockNumber: v.nullable(quantity),
    blockTimestamp: v.nullable(quantity),
    transactionIndex: v.nullable(quantity),
    hash,
    type: quantity,
    chainId: v.optional(quantity),
    from: address,
    to: v.nullable(address),
    nonce: quantity,
    value: quantity,
    input: bytes,
    gas: quantity,
    gasPrice: quantity,
    maxFeePerGas: v.optional(quantity),
    maxPriorityFeePerGas: v.optional(quantity),
    maxFeePerBlobGas: v.optional(quantity),
    accessList: v.optional(v.array(v.object({ address, storageKeys: v.array(hash) }))),
    blobVersionedHashes: v.optional(v.array(hash)),
    authorizationList: v.optional(
      v.array(
        v.object({
          chainId: quantity,
          address,
          nonce: quantity,
          yParity: quantity,
          r: quantity,
          s: quantity,
        }),
      ),
    ),
    v: quantity,
    r: quantity,
    s: quantity,
    yParity: v.optional(quantity),
  }),
);

const headerFields = {
  hash,
  parentHash: hash,
  sha3Uncles: hash,
  miner: address,
  stateRoot: hash,
  transactionsRoot: hash,
  receiptsRoot: hash,
  logsBloom: bytes,
  difficulty: quantity,
  number: quantity,
  gasLimit: quantity,
  gasUsed: quantity,
  timestamp: quantity,
  extraData: bytes,
  mixHash: hash,
  nonce: bytes,
  baseFeePerGas: v.optional(quantity),
  withdrawalsRoot: v.optional(hash),
  blobGasUsed: v.optional(quantity),
  excessBlobGas: v.optional(quantity),
  parentBeaconBlockRoot: v.optional(hash),
  requestsHash: v.optional(hash),
};

export const header = named("header", v.object(headerFields));

export const uncle = named("uncle", v.object({ ...headerFields, size: quantity, uncles: v.array(hash) }));

export const block = named(
  "block",
  v.object({
    ...uncle.entries,
    transactions: v.union([v.array(hash), v.array(transaction)]),
    withdrawals: v.optional(
      v.array(v.object({ index: quantity, validatorIndex: quantity, address, amount: quantity })),
    ),
  }),
);

export const log = named(
  "log",
  v.object({
    address,
    topics: v.array(hash),
    data: bytes,
    blockNumber: quantity,
    blockHash: hash,
    blockTimestamp: quantity,
    transactionHash: hash,
    transactionIndex: quantity,
    logIndex: quantity,
    removed: v.boolean(),
  }),
);

export const receipt = named(
  "receipt",
  v.object({
    blockHash: hash,
    blockNumber: quantity,
    transactionHash: hash,
    transactionIndex: quantity,
    type: quantity,
    from: address,
    to: v.nullable(address),
    contractAddress: v.nullable(address),
    status: v.optional(quantity),
    root: v.optional(hash),
    gasUsed: quantity,
    cumulativeGasUsed: quantity,
    effectiveGasPrice: quantity,
    blobGasUsed: v.optional(quantity),
    blobGasPrice: v.optional(quantity),
    logs: v.array(log),
    logsBloom: bytes,
  }),
);

export const syncStatus = named(
  "false, or progress",
  v.union([
    v.literal(false),
    v.object({ startingBlock: quantity, currentBlock: quantity, highestBlock: quantity }),
  ]),
);

export type RpcTransaction = v.InferOutput<typeof transaction>;
export type RpcHeader = v.InferOutput<typeof header>;
export type RpcBlock = v.InferOutput<typeof block>;
export type RpcLog = v.InferOutput<typeof log>;
export type RpcReceipt = v.InferOutput<typeof receipt>;
export type RpcSyncStatus = v.InferOutput<typeof syncStatus>;
