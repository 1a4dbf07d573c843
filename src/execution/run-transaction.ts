import { type Address, EMPTY_BYTES } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import type { Log } from "../primitives/receipt.ts";
import { effectiveGasPrice, TransactionError } from "../primitives/transaction.ts";
import { isEmpty, MAX_BALANCE } from "../state/account.ts";
import type { NativeRules } from "../state/native-contract.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { applyAuthorizations, isExternallyOwned } from "./delegation.ts";
import { type FrameResult, type Instrument, runFrame } from "./machine.ts";
import {
  blobGasOf,
  checkMessage,
  checkTip,
  MAX_NONCE,
  maxCost,
  type TxMessage,
} from "./transaction-rules.ts";
import { ACCESS_ITEM_NS, TRANSACTION_BYTE_NS, TRANSACTION_NS } from "./work.ts";

export interface RunOptions {
  /** For calls: take any nonce. */
  readonly skipNonceCheck?: boolean;
  /** For calls: let a contract, or an account that is not allowed, be the sender. */
  readonly skipSenderCheck?: boolean;
  /** For calls: a message that offers no fee owes none. */
  readonly allowZeroFee?: boolean;
  readonly instrument?: Instrument;
}

export interface TxResult {
  /** After the refund. */
  readonly gasUsed: bigint;
  /** Before the refund: no gas limit under this can give the same result. */
  readonly peakGas: bigint;
  /** Why it failed, in geth's words. */
  readonly error: string | undefined;
  readonly output: Uint8Array;
  readonly logs: readonly Log[];
}

/**
 * Runs one transaction on `state`. If it throws (`TransactionError` for a transaction that no block may hold
 * here, `WorkLimitError` when the meter runs out), the state is as it was.
 */
export async function runTransaction(
  state: WorldState,
  context: BlockContext,
  tx: TxMessage,
  options: RunOptions = {},
): Promise<TxResult> {
  const mark = state.mark();
  try {
    const result = await transition(state, context, tx, options);
    context.meter.chargeState(state);
    state.endTransaction();
    return result;
  } catch (error) {
    state.rollBack(mark);
    state.endTransaction();
    throw error;
  }
}

async function transition(
  state: WorldState,
  context: BlockContext,
  tx: TxMessage,
  options: RunOptions,
): Promise<TxResult> {
  const { header, rules } = context;
  context.meter.beginTransaction();
  context.meter.charge(TRANSACTION_NS + TRANSACTION_BYTE_NS * tx.data.length);
  checkSender(state, context, tx, options);
  const free = options.allowZeroFee === true && tx.maxFeePerGas === 0n && tx.maxPriorityFeePerGas === 0n;
  checkTip(tx);
  if (!free) checkFeeCap(tx, header.baseFeePerGas);
  const blobFee = blobFeeOf(tx, context, options);
  const balance = state.balance(tx.from);
  if (balance < maxCost(tx)) throw insufficientFunds(tx.from, balance, maxCost(tx));
  const { intrinsic, floor } = checkMessage(tx, rules);

  const gasPrice = effectiveGasPrice(tx, header.baseFeePerGas);
  const nonce = BigInt.asUintN(64, state.nonce(tx.from) + 1n);
  state.update(tx.from, { nonce, balance: balance - tx.gasLimit * gasPrice - blobFee });
  const frame =
    !options.instrument && isPlainTransfer(state, tx)
      ? transfer(state, rules, tx)
      : await runCode(state, context, tx, { gas: tx.gasLimit - intrinsic, gasPrice }, options.instrument);

  const spent = intrinsic + frame.gasUsed;
  const maxRefund = spent / (rules.london ? 5n : 2n);
  const afterRefund = spent - (frame.refund < maxRefund ? frame.refund : maxRefund);
  const gasUsed = afterRefund < floor ? floor : afterRefund;
  if (gasUsed < tx.gasLimit) state.addBalance(tx.from, (tx.gasLimit - gasUsed) * gasPrice);
  if (!free && !frame.burnsTip)
    credit(state, rules, header.coinbase, gasUsed * (gasPrice - (header.baseFeePerGas ?? 0n)));
  return {
    gasUsed,
    peakGas: spent < floor ? floor : spent,
    error: frame.error,
    output: frame.output,
    logs: frame.logs,
  };
}

function insufficientFunds(from: Address, have: bigint, want: bigint): TransactionError {
  return new TransactionError(
    `insufficient funds for gas * price + value: address ${from} have ${have} want ${want}`,
  );
}

function checkSender(state: WorldState, { native }: BlockContext, tx: TxMessage, options: RunOptions): void {
  const nonce = state.nonce(tx.from);
  if (!options.skipNonceCheck) {
    if (tx.nonce !== nonce) {
      const problem = tx.nonce < nonce ? "too low" : "too high";
      throw new TransactionError(`nonce ${problem}: address ${tx.from}, tx: ${tx.nonce} state: ${nonce}`);
    }
    if (nonce === MAX_NONCE)
      throw new TransactionError(`nonce has max value: address ${tx.from}, nonce: ${nonce}`);
  }
  if (!options.skipSenderCheck) checkMaySend(state, native, tx.from);
}

export function checkMaySend(state: WorldState, native: NativeRules | undefined, from: Address): void {
  if (!isExternallyOwned(state, from)) throw new TransactionError(`sender not an eoa: address ${from}`);
  const refusal = native?.refuseSender(state, from);
  if (refusal) throw new TransactionError(refusal);
}

function checkFeeCap(tx: TxMessage, baseFee = 0n): void {
  if (tx.maxFeePerGas < baseFee) {
    throw new TransactionError(
      `max fee per gas less than block base fee: address ${tx.from}, maxFeePerGas: ${tx.maxFeePerGas}, baseFee: ${baseFee}`,
    );
  }
}

function blobFeeOf(tx: TxMessage, { blobBaseFee = 0n }: BlockContext, options: RunOptions): bigint {
  if (tx.blobHashes.length === 0 || (options.allowZeroFee && tx.maxFeePerBlobGas === 0n)) return 0n;
  if (tx.maxFeePerBlobGas < blobBaseFee) {
    throw new TransactionError(
      `max fee per blob gas less than block blob gas fee: address ${tx.from} blobGasFeeCap: ${tx.maxFeePerBlobGas}, blobBaseFee: ${blobBaseFee}`,
    );
  }
  return blobGasOf(tx) * blobBaseFee;
}

/** Adds to a balance, and then clears the account if that left it empty (EIP-161). */
export function credit(state: WorldState, rules: Rules, address: Address, amount: bigint): void {
  if (amount > 0n || !rules.eip158) {
    state.addBalance(address, amount);
    return;
  }
  const account = state.account(address);
  if (account && isEmpty(account)) state.delete(address);
}

/** Precompiles all sit at addresses that start like this. A native contract has code. */
const RESERVED_PREFIX = `0x${"0".repeat(36)}`;

export function isPlainTransfer(state: WorldState, tx: TxMessage): boolean {
  if (!tx.to || tx.to.startsWith(RESERVED_PREFIX) || tx.authorizations.length > 0) return false;
  return !state.account(tx.to)?.code && state.balance(tx.to) + tx.value <= MAX_BALANCE;
}

const TRANSFERRED: FrameResult = {
  gasUsed: 0n,
  refund: 0n,
  error: undefined,
  output: EMPTY_BYTES,
  logs: [],
  burnsTip: false,
};

/** All that the EVM would do for a recipient with no code. */
function transfer(state: WorldState, rules: Rules, tx: TxMessage): FrameResult {
  state.addBalance(tx.from, -tx.value);
  credit(state, rules, tx.to as Address, tx.value);
  return TRANSFERRED;
}

async function runCode(
  state: WorldState,
  context: BlockContext,
  tx: TxMessage,
  { gas, gasPrice }: { gas: bigint; gasPrice: bigint },
  instrument: Instrument | undefined,
): Promise<FrameResult> {
  const { warmed, refund } = applyAuthorizations(state, context, tx.authorizations);
  for (const entry of tx.accessList) context.meter.charge(ACCESS_ITEM_NS * (1 + entry.storageKeys.length));
  const accessList = [...tx.accessList, ...warmed.map((address) => ({ address, storageKeys: [] }))];
  const { from, to, value, data, blobHashes } = tx;
  const frame = { from, to, value, data, gas, gasPrice, blobHashes, accessList };
  const result = await runFrame(state, context, frame, instrument);
  return { ...result, refund: result.refund + refund };
}
