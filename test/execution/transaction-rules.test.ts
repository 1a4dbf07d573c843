import { expect, test } from "vitest";
import { checkEnvelope } from "../../src/execution/transaction-rules.ts";
import { contextAt, message } from "./world.ts";

const checking = (fields) => () => checkEnvelope(message(fields), contextAt("osaka").rules);

test("the last nonce is refused with no look at the state", () => {
  expect(checking({ nonce: 2n ** 64n - 2n })).not.toThrow();
  expect(checking({ nonce: 2n ** 64n - 1n })).toThrow(/^nonce has max value/);
});

test("so is a fee that no balance can hold", () => {
  const gasLimit = 2n ** 16n;
  expect(checking({ gasLimit, maxFeePerGas: 2n ** 240n - 1n })).not.toThrow();
  expect(checking({ gasLimit, maxFeePerGas: 2n ** 240n })).toThrow(/^insufficient funds/);
});
