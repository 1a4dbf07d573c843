import { checkMaySend } from "../../execution/run-transaction.ts";
import { checkEnvelope, checkMessage, maxCost } from "../../execution/transaction-rules.ts";
import type { Rules } from "../../primitives/chain-config.ts";
import type { BaseFeeRule } from "../../primitives/fees.ts";
import {
  BLOBS_REFUSED,
  effectiveTip,
  type Transaction,
  TransactionError,
  TxType,
} from "../../primitives/transaction.ts";
import type { NativeRules } from "../../state/native-contract.ts";
import type { WorldState } from "../../state/world-state.ts";
import { type PoolEntry, transactionOf } from "./entry.ts";
import { KEYLESS_DEPLOYMENTS } from "./keyless-deployments.ts";
import type { SenderQueue } from "./sender-queue.ts";

// What a transaction must pass to wait in the pool. The texts are geth's.

export interface Admission {
  readonly state: WorldState;
  /** Those of the next block, as is the gas limit. */
  readonly rules: Rules;
  readonly gasLimit: bigint;
  readonly baseFee: bigint | undefined;
  readonly baseFeeRule: BaseFeeRule;
  readonly native: NativeRules | undefined;
}

export interface AdmissionPolicy {
  readonly transactionBytes: number;
  readonly gappedPerSender: number;
  readonly allowUnprotected: boolean;
}

const PRICE_BUMP_PERCENT = 10n;
/** Where gas is free. Few enough that a producer gets past one sender's transactions in a single call. */
const FREE_PER_SENDER = { count: 512, bytes: 512 * 1024 };

/** Whether any block could hold the transaction, now or later. */
export function checkValidity(tx: Transaction, { state, rules, gasLimit, native }: Admission): void {
  if (tx.type === TxType.blob) throw new TransactionError(BLOBS_REFUSED);
  checkEnvelope(tx, rules);
  if (tx.gasLimit > gasLimit) throw new TransactionError("exceeds block gas limit");
  checkMessage(tx, rules);
  const nonce = state.nonce(tx.from);
  if (tx.nonce < nonce)
    throw new TransactionError(`nonce too low: next nonce ${nonce}, tx nonce ${tx.nonce}`);
  checkMaySend(state, native, tx.from);
}

/** A fork or a lower gas limit can shut out a transaction that was valid when it came. */
export function isStillValid(entry: PoolEntry, admission: Admission): boolean {
  try {
    checkValidity(transactionOf(entry), admission);
    return true;
  } catch (error) {
    if (error instanceof TransactionError) return false;
    throw error;
  }
}

/** For a new transaction. One that was acknowledged before is spared these: its funds may be on their way back. */
export function checkPolicy(
  tx: Transaction,
  { state, rules, baseFee, baseFeeRule }: Admission,
  queue: SenderQueue,
  policy: AdmissionPolicy,
): void {
  if (tx.raw.length > policy.transactionBytes) {
    throw new TransactionError(
      `oversized data: transaction size ${tx.raw.length}, limit ${policy.transactionBytes}`,
    );
  }
  const isUnprotected = tx.chainId === undefined && rules.eip155;
  if (isUnprotected && !policy.allowUnprotected && !KEYLESS_DEPLOYMENTS.has(tx.hash)) {
    throw new TransactionError(
      "only replay-protected (EIP-155) transactions allowed over RPC: sign with a chain id, or set ALLOW_UNPROTECTED_TXS",
    );
  }
  // Free transactions are for chains that set a base fee of zero. Elsewhere an empty account could flood the pool.
  const minFee = baseFeeRule.floor || (baseFee === 0n || baseFeeRule.isZero ? 0n : 1n);
  if (tx.maxFeePerGas < minFee) {
    throw new TransactionError(
      `transaction underpriced: gas fee cap ${tx.maxFeePerGas}, minimum needed ${minFee}`,
    );
  }
  if (baseFeeRule.isZero) checkFreeShare(tx, queue);
  // Only the transactions before it count against its funds, or one stuck behind could block its own cure.
  checkFunds(state.balance(tx.from), queue.readyCostBefore(tx.nonce), maxCost(tx));
  if (!queue.at(tx.nonce) && tx.nonce > queue.nextNonce && queue.gappedCount >= policy.gappedPerSender) {
    throw new TransactionError(
      `account limit exceeded: ${queue.gappedCount} transactions already wait for nonce ${queue.nextNonce}`,
    );
  }
}

function checkFreeShare({ nonce, raw }: Transaction, queue: SenderQueue): void {
  const others = queue.entries.filter((entry) => entry.nonce !== nonce);
  const bytes = others.reduce((sum, entry) => sum + entry.raw.length, raw.length);
  // The one that it must send first always has a place, or those behind a gap could block it.
  if (nonce === queue.nextNonce && queue.readyCount === 0) return;
  if (raw.length <= (queue.at(nonce)?.raw.length ?? 0)) return;
  if (!queue.at(nonce) && others.length >= FREE_PER_SENDER.count)
    throw new TransactionError(`account limit exceeded: ${others.length} of its transactions already wait`);
  if (bytes > FREE_PER_SENDER.bytes)
    throw new TransactionError(
      `account limit exceeded: ${FREE_PER_SENDER.bytes} bytes of its transactions may wait`,
    );
}

function checkFunds(balance: bigint, queuedCost: bigint, cost: bigint): void {
  if (queuedCost + cost <= balance) return;
  const shortfall =
    cost > balance
      ? `tx cost ${cost}, overshot ${cost - balance}`
      : `queued cost ${queuedCost}, tx cost ${cost}, overshot ${queuedCost + cost - balance}`;
  throw new TransactionError(`insufficient funds for gas * price + value: balance ${balance}, ${shortfall}`);
}

export function checkReplacement(tx: Transaction, replaced: PoolEntry, { baseFeeRule }: Admission): void {
  // As on Besu. A wallet with no funds has no other way to take a transaction back.
  if (baseFeeRule.isZero && effectiveTip(replaced, 0n) === 0n) return;
  const raised = (next: bigint, old: bigint) =>
    next > old && next >= (old * (100n + PRICE_BUMP_PERCENT)) / 100n;
  // Unlike in geth, a tip of zero may stay zero: while blocks have room, none is needed.
  const tipRaised =
    replaced.maxPriorityFeePerGas === 0n || raised(tx.maxPriorityFeePerGas, replaced.maxPriorityFeePerGas);
  if (!tipRaised || !raised(tx.maxFeePerGas, replaced.maxFeePerGas)) {
    throw new TransactionError("replacement transaction underpriced");
  }
}
