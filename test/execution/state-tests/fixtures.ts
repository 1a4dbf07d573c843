// Ethereum's state tests, in the layout of 2016 and in today's, as one list of cases.
import { checkEnvelope, type TxMessage } from "../../../src/execution/transaction-rules.ts";
import { fromHex, type Hash, type Hex } from "../../../src/primitives/bytes.ts";
import type { Rules } from "../../../src/primitives/chain-config.ts";
import { keccakHex } from "../../../src/primitives/keccak.ts";
import type { Log } from "../../../src/primitives/receipt.ts";
import { encodeRlp } from "../../../src/primitives/rlp.ts";
import { Signer } from "../../../src/primitives/signature.ts";
import { decodeTransaction, recoverSender } from "../../../src/primitives/transaction.ts";
import { type Accounts, message } from "../world.ts";

export interface StateCase {
  readonly name: string;
  /** By the fixtures' name for it. */
  readonly fork: string;
  readonly env: Record<string, string>;
  readonly pre: Accounts;
  /** Throws if the transaction is malformed. */
  readonly transaction: (rules: Rules) => TxMessage;
  /** Today's tests end as a block with no reward would, by touching the coinbase. */
  readonly touchesCoinbase: boolean;
  readonly isOverruled: boolean;
  readonly expected: { stateRoot: Hash; logsHash: Hash | undefined } | "refused";
}

const HOMESTEAD_BLOCK = 1_150_000;

/** Tests of the old layout that EIP-684 and EIP-3607, which hold from genesis, have since overruled. */
const OVERRULED = [
  "CreateHashCollision",
  "createJS_ExampleContract",
  "QuadraticComplexitySolidity_CallDataCopy",
];

/** The old layout leaves out the prefix here and there. */
export function hex(text: string): Hex {
  return `0x${text.replace(/^0x/, "").toLowerCase()}`;
}

function quantity(text: string): bigint {
  return text === "0x" ? 0n : BigInt(text.replace("0x:bigint ", ""));
}

export function logsHash(logs: readonly Log[]): Hash {
  return keccakHex(encodeRlp(logs.map(({ address, topics, data }) => [address, topics, data])));
}

function accountsOf(pre): Accounts {
  const accounts = Object.entries(pre).map(([address, { nonce, balance, code, storage }]) => [
    hex(address),
    {
      nonce: quantity(nonce),
      balance: quantity(balance),
      code: fromHex(hex(code)),
      storage: Object.entries(storage).map((slot) => slot.map(quantity)),
    },
  ]);
  return Object.fromEntries(accounts);
}

/** Fixtures that have typed transactions give their signed bytes too. */
function legacyMessage({ secretKey, to, nonce, gasLimit, gasPrice, value, data }): TxMessage {
  return message({
    from: new Signer(fromHex(hex(secretKey))).address,
    to: to ? hex(to) : undefined,
    nonce: quantity(nonce),
    gasLimit: quantity(gasLimit),
    maxFeePerGas: quantity(gasPrice),
    maxPriorityFeePerGas: quantity(gasPrice),
    value: quantity(value),
    data: fromHex(hex(data)),
  });
}

function signedMessage(bytes: Hex, rules: Rules): TxMessage {
  const tx = decodeTransaction(fromHex(bytes));
  checkEnvelope(tx, rules);
  return recoverSender(tx, !rules.homestead);
}

/** It names no fork: that follows from the folder and the block's number. */
function oldCase(name: string, path: string, { env, pre, transaction, postStateRoot, logs }): StateCase {
  const laterFork = path.includes("EIP150") ? "EIP150" : "Homestead";
  const expectedLogs = logs.map(({ address, topics, data }) => ({
    address: hex(address),
    topics: topics.map(hex),
    data: fromHex(hex(data)),
  }));
  return {
    name,
    fork: Number(env.currentNumber) < HOMESTEAD_BLOCK ? "Frontier" : laterFork,
    env,
    pre: accountsOf(pre),
    transaction: () => legacyMessage(transaction),
    touchesCoinbase: false,
    isOverruled: OVERRULED.includes(name),
    expected: { stateRoot: hex(postStateRoot), logsHash: logsHash(expectedLogs) },
  };
}

function currentCases(name: string, { env, pre, transaction, post }): StateCase[] {
  const accounts = accountsOf(pre);
  const variant = ({ data, gas, value }) => ({
    ...transaction,
    data: transaction.data[data],
    gasLimit: transaction.gasLimit[gas],
    value: transaction.value[value],
  });
  return Object.entries(post).flatMap(([fork, outcomes]) =>
    outcomes.map(({ indexes, txbytes, hash, logs, expectException }, position) => ({
      name: `${name}[${position}]`,
      fork,
      env,
      pre: accounts,
      transaction: (rules) => (txbytes ? signedMessage(txbytes, rules) : legacyMessage(variant(indexes))),
      touchesCoinbase: true,
      isOverruled: false,
      expected: expectException ? "refused" : { stateRoot: hex(hash), logsHash: logs && hex(logs) },
    })),
  );
}

/** A file of some other kind has none. */
export function casesIn(path: string, file: object): StateCase[] {
  return Object.entries(file).flatMap(([name, test]) => {
    if (!test?.env || !test.transaction) return [];
    return test.postStateRoot ? oldCase(name, path, test) : currentCases(name, test);
  });
}
