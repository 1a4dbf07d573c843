import * as v from "valibot";
import { RpcError, serverError } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { transactionOf } from "../../node/pool/entry.ts";
import { KEYLESS_DEPLOYMENTS } from "../../node/pool/keyless-deployments.ts";
import { type Hash, toHex } from "../../primitives/bytes.ts";
import {
  BLOBS_REFUSED,
  decodeTransaction,
  recoverSender,
  type SignedTransaction,
  TxType,
} from "../../primitives/transaction.ts";
import { type GatewayContext, gatewayMethod, type NodeContext, nodeMethod, nodeTask } from "../context.ts";
import { formatReceipt, formatTransaction } from "../wire/format.ts";
import * as result from "../wire/results.ts";

/** EIP-7966's code for a transaction that is in the pool, but was not mined in time. */
const SYNC_TIMEOUT = 4;
const DEFAULT_SYNC_MS = 20_000;
const MAX_SYNC_MS = 30_000;

const transactionHash = ["transactionHash", is.hash] as const;
const signedTransaction = ["transaction", is.bytes] as const;
const settled = { access: "public", cache: "final" } as const;

const WEI_PER_CENT = 10n ** 16n;

function inEther(wei: bigint): string {
  const cents = (wei + WEI_PER_CENT / 2n) / WEI_PER_CENT;
  return `${cents / 100n}.${String(cents % 100n).padStart(2, "0")}`;
}

/** The cap guards against a slip, and a keyless deployment's fee is none: its signature fixes it. */
function checkFee({ hash, gasLimit, maxFeePerGas }: SignedTransaction, cap: bigint | undefined): void {
  const fee = gasLimit * maxFeePerGas;
  if (cap === undefined || fee <= cap || KEYLESS_DEPLOYMENTS.has(hash)) return;
  throw serverError(`tx fee (${inEther(fee)} ether) exceeds the configured cap (${inEther(cap)} ether)`);
}

/** Recovers the sender here, once for the whole deployment and off the nodes' threads. */
async function submit(raw: Uint8Array, { deployment, nodes }: GatewayContext): Promise<Hash> {
  const { maxTransactionBytes, maxTransactionFee } = deployment.limits;
  if (raw[0] === TxType.blob) throw serverError(BLOBS_REFUSED);
  if (raw.length > maxTransactionBytes) {
    throw serverError(`oversized data: transaction size ${raw.length}, limit ${maxTransactionBytes}`);
  }
  const signed = decodeTransaction(raw);
  checkFee(signed, maxTransactionFee);
  const transaction = recoverSender(signed);
  await nodes.run({ transaction });
  return transaction.hash;
}

async function findReceipt(hash: Hash, { node, blocks }: NodeContext) {
  // One in the pool is in no block, and wallets ask many times while it waits.
  const found = node.pool.get(hash) ? undefined : await blocks.transaction(hash);
  const receipt = found?.block.receipt(found.index);
  if (!found || !receipt) return null;
  return formatReceipt(
    receipt,
    found.transaction,
    { header: found.entry.header, index: found.index },
    node.chain.config,
  );
}

/** Mined or waiting. */
export async function findTransaction(hash: Hash, { node, blocks }: NodeContext) {
  const waiting = node.pool.get(hash);
  if (waiting) return { transaction: transactionOf(waiting), place: undefined };
  const found = await blocks.transaction(hash);
  return (
    found && { transaction: found.transaction, place: { header: found.entry.header, index: found.index } }
  );
}

export const awaitReceipt = nodeTask("awaitReceipt", async ([hash, deadlineMs]: [Hash, number], context) => {
  for (;;) {
    const receipt = await findReceipt(hash, context);
    if (receipt || context.node.clock.now() >= deadlineMs) return receipt;
    await context.events.next(deadlineMs);
  }
});

function needsKey<const Name extends string>(name: Name, params: readonly string[]) {
  return gatewayMethod({
    name,
    summary: "Always fails, as the node holds no user keys.",
    params: params.map((param) => [param, v.optional(v.unknown())] as const),
    result: v.null(),
    access: "public",
    handler() {
      throw serverError(
        "unknown account: this node holds no user keys; sign in a wallet and use eth_sendRawTransaction",
      );
    },
  });
}

export const transactionMethods = [
  gatewayMethod({
    name: "eth_sendRawTransaction",
    summary: "Submits a signed transaction. Once its hash is returned, it is stored durably.",
    params: [signedTransaction],
    result: result.hash,
    access: "public",
    handler: ([raw], context) => submit(raw, context),
  }),
  gatewayMethod({
    name: "eth_sendRawTransactionSync",
    summary:
      "Submits a signed transaction and waits for its receipt: 20 s by default, 30 s at most (EIP-7966).",
    params: [signedTransaction, ["timeoutMs", v.optional(is.count)]],
    result: result.receipt,
    access: "public",
    async handler([raw, timeoutMs], context) {
      const waitMs = Math.min(timeoutMs || DEFAULT_SYNC_MS, MAX_SYNC_MS);
      const hash = await submit(raw, context);
      const receipt = await context.nodes.call(awaitReceipt, [hash, Date.now() + waitMs]);
      if (receipt) return receipt;
      throw new RpcError(
        SYNC_TIMEOUT,
        `the transaction was added to the pool but was not mined within ${waitMs} ms`,
        hash,
      );
    },
  }),
  nodeMethod({
    name: "eth_getTransactionByHash",
    summary: "A transaction, mined or waiting in the pool.",
    params: [transactionHash],
    result: v.nullable(result.transaction),
    ...settled,
    async handler([hash], context) {
      const found = await findTransaction(hash, context);
      return found ? formatTransaction(found.transaction, found.place) : null;
    },
  }),
  nodeMethod({
    name: "eth_getRawTransactionByHash",
    summary: "A transaction's signed bytes, or null.",
    params: [transactionHash],
    result: v.nullable(result.bytes),
    ...settled,
    async handler([hash], context) {
      const found = await findTransaction(hash, context);
      return found ? toHex(found.transaction.raw) : null;
    },
  }),
  nodeMethod({
    name: "eth_getTransactionReceipt",
    summary: "A mined transaction's receipt.",
    params: [transactionHash],
    result: v.nullable(result.receipt),
    ...settled,
    handler: ([hash], context) => findReceipt(hash, context),
  }),
  gatewayMethod({
    name: "eth_pendingTransactions",
    summary: "The waiting transactions of `eth_accounts`, as in geth, and so none. See `txpool_content`.",
    params: [],
    result: v.array(result.transaction),
    access: "public",
    handler: () => [],
  }),
  needsKey("eth_sendTransaction", ["request"]),
  needsKey("eth_signTransaction", ["request"]),
  needsKey("eth_sign", ["request", "data"]),
  needsKey("eth_resend", ["request", "gasPrice", "gas"]),
] as const;
