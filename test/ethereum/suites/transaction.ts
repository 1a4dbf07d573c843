// Transaction tests: all that can be said of a signed transaction with no state.
import { checkMessage } from "../../../src/execution/transaction-rules.ts";
import { contextOf } from "../fixtures/context.ts";
import { configOf } from "../fixtures/forks.ts";
import { expectRefusal, refusalOf } from "../fixtures/refusals.ts";
import { readSigned } from "../fixtures/signed.ts";
import { hex, quantity } from "../fixtures/values.ts";
import { type CaseReader, expectSame } from "../runner/case.ts";

async function check(
  txbytes: string,
  fork: string,
  { exception, hash, sender, intrinsicGas },
): Promise<void> {
  const { rules } = contextOf(configOf(fork));
  const read = () => {
    const tx = readSigned(txbytes, rules);
    return { tx, gas: checkMessage(tx, rules) };
  };
  expectRefusal("the transaction", await refusalOf(read), exception);
  if (exception) return;
  const { tx, gas } = read();
  expectSame("the hash", tx.hash, hex(hash));
  expectSame("the sender", tx.from, hex(sender));
  expectSame("the intrinsic gas", gas.intrinsic, quantity(intrinsicGas));
}

export const transactionCases: CaseReader = (file) =>
  Object.entries(file).flatMap(([name, { txbytes, result }]) =>
    Object.entries(result).map(([fork, expected]) => ({
      name,
      fork,
      run: () => check(txbytes, fork, expected),
    })),
  );
