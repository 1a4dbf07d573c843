// State tests: one transaction on a given state, judged by the root and the logs.
import { BlockRun } from "../../../src/execution/block-run.ts";
import { credit } from "../../../src/execution/run-transaction.ts";
import { WorkMeter } from "../../../src/execution/work.ts";
import { fromBigInt, toHex } from "../../../src/primitives/bytes.ts";
import { stateWith } from "../../execution/world.ts";
import { contextOf } from "../fixtures/context.ts";
import { configOf, isMerged } from "../fixtures/forks.ts";
import { expectRefusal, refusalOf } from "../fixtures/refusals.ts";
import { casesIn, logsHash, type StateCase } from "../fixtures/state-cases.ts";
import { hex } from "../fixtures/values.ts";
import { type CaseReader, expectSame, Skip } from "../runner/case.ts";

/** What geth takes when a test names none. */
const DEFAULT_BASE_FEE = 10;

const MAX_WORK_NS = 60e9;
const MAX_HELD_BYTES = 2 ** 31;

/** An imported block has no limit, but some tests have the gas for hours or for terabytes. */
class GenerousMeter extends WorkMeter {
  override charge(ns: number): void {
    super.charge(ns);
    if (this.usedNs > MAX_WORK_NS) throw new Skip("it takes more than a minute of counted work");
  }

  override hold(bytes: number): void {
    super.hold(bytes);
    if (this.peakBytes > MAX_HELD_BYTES) throw new Skip("it takes more than 2 GB");
  }
}

function headerOf({ fork, env }: StateCase) {
  return {
    number: Number(env.currentNumber),
    timestamp: Number(env.currentTimestamp),
    coinbase: hex(env.currentCoinbase),
    gasLimit: BigInt(env.currentGasLimit),
    difficulty: isMerged(fork) ? 0n : BigInt(env.currentDifficulty ?? 0),
    mixHash: toHex(fromBigInt(BigInt((isMerged(fork) && env.currentRandom) || 0), 32)),
    baseFeePerGas: BigInt(env.currentBaseFee ?? DEFAULT_BASE_FEE),
    excessBlobGas: BigInt(env.currentExcessBlobGas ?? 0),
  };
}

async function check(stateCase: StateCase): Promise<void> {
  const { fork, pre, transaction, touchesCoinbase, isOverruled, expected } = stateCase;
  if (isOverruled) throw new Skip("a later EIP overruled it");
  const context = contextOf(configOf(fork), headerOf(stateCase), new GenerousMeter());
  // The accounts come after the opening, since a state test makes no system calls.
  const run = await BlockRun.open(stateWith({}), context);
  stateWith(pre, run.state);
  const refusal = await refusalOf(() => run.add(transaction(context.rules)));
  // Older fixtures tell of a refusal only by a root that has not changed.
  if (expected.refusal) expectRefusal("the transaction", refusal, expected.refusal);
  if (touchesCoinbase) credit(run.state, context.rules, context.header.coinbase, 0n);
  const root = run.state.flush().hash();
  if (root !== expected.stateRoot) expectRefusal("the transaction", refusal, expected.refusal);
  expectSame("the state root", root, expected.stateRoot);
  if (expected.logsHash)
    expectSame("the logs' hash", logsHash(run.receipts[0]?.logs ?? []), expected.logsHash);
}

export const stateCases: CaseReader = (file, path) =>
  casesIn(path, file).map((stateCase) => ({
    name: stateCase.name,
    fork: stateCase.fork,
    run: () => check(stateCase),
  }));
