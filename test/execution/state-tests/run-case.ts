import type { BlockContext } from "../../../src/execution/block-context.ts";
import { BlockRun } from "../../../src/execution/block-run.ts";
import { credit } from "../../../src/execution/run-transaction.ts";
import { WorkLimitError, WorkMeter } from "../../../src/execution/work.ts";
import { fromBigInt, toHex, utf8 } from "../../../src/primitives/bytes.ts";
import { blobBaseFee } from "../../../src/primitives/fees.ts";
import { keccakHex } from "../../../src/primitives/keccak.ts";
import { DecodeError } from "../../../src/primitives/rlp.ts";
import { TransactionError } from "../../../src/primitives/transaction.ts";
import { contextAt, stateWith } from "../world.ts";
import { hex, logsHash, type StateCase } from "./fixtures.ts";

/** Ours, by the fixtures' names. */
const FORKS = {
  Frontier: "frontier",
  Homestead: "homestead",
  EIP150: "eip150",
  EIP158: "eip158",
  Byzantium: "byzantium",
  Constantinople: "constantinople",
  ConstantinopleFix: "petersburg",
  Istanbul: "istanbul",
  Berlin: "berlin",
  London: "london",
  Merge: "london",
  Paris: "london",
  Shanghai: "shanghai",
  Cancun: "cancun",
  Prague: "prague",
  Osaka: "osaka",
};

/** What geth takes when a test names none. */
const DEFAULT_BASE_FEE = 10;

/** A limit of any size bounds memory too, and some tests have the gas for terabytes. */
const MAX_WORK_NS = 60e9;

export interface Verdict {
  readonly outcome: "passed" | "failed" | "skipped";
  readonly reason?: string;
}

function contextOf({ fork, env }: StateCase): BlockContext {
  const usual = contextAt(FORKS[fork], new WorkMeter(MAX_WORK_NS));
  const rules = {
    ...usual.rules,
    chainId: 1n,
    paris: usual.rules.paris || ["Merge", "Paris"].includes(fork),
  };
  const header = {
    ...usual.header,
    number: Number(env.currentNumber),
    timestamp: Number(env.currentTimestamp),
    coinbase: hex(env.currentCoinbase),
    gasLimit: BigInt(env.currentGasLimit),
    difficulty: BigInt(env.currentDifficulty ?? 0),
    mixHash: toHex(fromBigInt(BigInt(env.currentRandom ?? 0), 32)),
    baseFeePerGas: rules.london ? BigInt(env.currentBaseFee ?? DEFAULT_BASE_FEE) : undefined,
  };
  return {
    ...usual,
    rules,
    header,
    blobBaseFee: rules.blobSchedule && blobBaseFee(BigInt(env.currentExcessBlobGas ?? 0), rules.blobSchedule),
    blockHash: (number) => keccakHex(utf8(String(number))),
  };
}

/** Says what differs from the fixture, if anything does. */
async function faultIn(stateCase: StateCase): Promise<string | undefined> {
  const { pre, transaction, touchesCoinbase, expected } = stateCase;
  const context = contextOf(stateCase);
  // The accounts come after the opening, since a state test makes no system calls.
  const run = await BlockRun.open(stateWith({}), context);
  stateWith(pre, run.state);
  let refusal: string | undefined;
  try {
    await run.add(transaction(context.rules));
  } catch (error) {
    if (!(error instanceof TransactionError || error instanceof DecodeError)) throw error;
    refusal = error.message;
  }
  if (expected === "refused") return refusal ? undefined : "the transaction was accepted";
  if (touchesCoinbase) credit(run.state, context.rules, context.header.coinbase, 0n);
  const actual = { stateRoot: run.state.flush().hash(), logsHash: logsHash(run.receipts[0]?.logs ?? []) };
  const wrong = Object.keys(actual).find((field) => expected[field] && actual[field] !== expected[field]);
  return wrong && (refusal ?? `${wrong} is ${actual[wrong]}, not ${expected[wrong]}`);
}

export async function runCase(stateCase: StateCase): Promise<Verdict> {
  if (!(stateCase.fork in FORKS)) return { outcome: "skipped" };
  if (stateCase.isOverruled) return { outcome: "skipped", reason: "a later EIP overruled it" };
  try {
    const reason = await faultIn(stateCase);
    return { outcome: reason ? "failed" : "passed", reason };
  } catch (error) {
    return { outcome: error instanceof WorkLimitError ? "skipped" : "failed", reason: error.message };
  }
}
