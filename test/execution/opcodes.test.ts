// The edges of the opcodes and gas rules that stand in for the library's.
import "../support/wasm.ts";
import { describe, expect, test } from "vitest";
import { opcodeName, stackInputs } from "../../src/execution/opcodes.ts";
import { runTransaction } from "../../src/execution/run-transaction.ts";
import { concat, fromBigInt, toHex } from "../../src/primitives/bytes.ts";
import { assemble, op, type Source, word } from "./assembler.ts";
import { Random } from "./random.ts";
import { CodeWriter } from "./random-code.ts";
import { TARGETS } from "./random-transactions.ts";
import { twinBlock } from "./twin.ts";
import { addressOf, CONTRACT, contextAt, FUNDED, message, stateWith } from "./world.ts";

const random = new Random(11);
const OTHER = addressOf(0x07e4000000);

/** Around each whole number of bytes, and one at random of that length. */
const WORDS = Array.from({ length: 33 }, (_, bytes) => 2n ** BigInt(8 * bytes))
  .flatMap((power, bytes) => [power - 1n, power, power + 1n, power / 2n, random.bigint(bytes)])
  .filter((value) => value < 2n ** 256n);

const logged = (value: Source) => op("LOG1", 0, 0, value);

/** Runs each program as a contract, here and on the stock VM, and returns our results. */
async function agreeOn(fork: string, programs: Source[], fields = {}, others = {}) {
  const contracts = programs.map((program, i) => [addressOf(0x5009000000 + i), { code: assemble(program) }]);
  const block = await twinBlock(fork, { ...Object.fromEntries(contracts), ...others });
  const results = [];
  for (const [to] of contracts) results.push(await block.send({ to, gasLimit: 16_000_000n, ...fields }));
  await block.expectSameRoots();
  return results;
}

describe("we agree with the stock VM on words of every length", () => {
  test.each<[string, (value: bigint) => Source]>([
    [
      "in memory",
      (value) => [op("MSTORE", 5, value), [0, 5, 13, 36, 1100].map((at) => logged(op("MLOAD", at)))],
    ],
    ["as one byte", (value) => [op("MSTORE8", random.below(70), value), op("LOG0", 0, "MSIZE")]],
    [
      "hashed",
      (value) => [op("MSTORE", 0, value), logged(op("KECCAK256", random.below(9), random.below(40)))],
    ],
    ["in storage", (value) => [op("SSTORE", value, value), logged(op("SLOAD", value))]],
    [
      "in transient storage",
      (value) => [logged(op("TLOAD", value)), op("TSTORE", value, value), logged(op("TLOAD", value))],
    ],
    ["as topics", (value) => op("LOG4", value, 0, value, 0, random.pick(WORDS), 1)],
    [
      "as addresses",
      (value) => ["BALANCE", "EXTCODESIZE", "EXTCODEHASH"].map((name) => logged(op(name, value))),
    ],
    ["as places in calldata", (value) => logged(op("CALLDATALOAD", value))],
    ["pushed with leading zeros", (value) => logged(concat([Uint8Array.of(0x7f), word(value)]))],
  ])("%s", async (_, statement) => {
    const [{ error, logs }] = await agreeOn("osaka", [WORDS.map(statement)], { data: random.bytes(270) });
    expect(error).toBeUndefined();
    expect(logs.length).toBeGreaterThanOrEqual(WORDS.length);
  });
});

test("calldata reads as zeros past its end", async () => {
  const data = concat([random.bytes(9), new Uint8Array(40), Uint8Array.of(1, 2)]);
  const loads = Array.from({ length: data.length + 2 }, (_, at) => logged(op("CALLDATALOAD", at)));
  const [{ logs }] = await agreeOn("osaka", [loads], { data });
  expect(logs[data.length - 1].topics).toEqual([toHex(word(2n << 248n))]);
});

test("a jump lands only on a JUMPDEST that is in the code and outside a PUSH", async () => {
  const push32 = (target) => concat([Uint8Array.of(0x7f), word(target)]);
  // The JUMPDEST bytes are at 35, inside a PUSH; at 36 and 39; and at 41, inside a PUSH that is cut short.
  const landing = Uint8Array.of(0x60, 0x5b, 0x5b, 0x00, 0x00, 0x5b, 0x61, 0x5b);
  const targets = [36n, 39n, 35n, 37n, 41n, 42n, 48n, 2n ** 32n + 36n, 2n ** 35n + 36n, 2n ** 64n + 36n];
  const results = await agreeOn(
    "osaka",
    targets.map((target) => [push32(target), "JUMP", landing]),
  );
  expect(results.map(({ error }) => error)).toEqual(
    targets.map((_, i) => (i < 2 ? undefined : "invalid jump destination")),
  );
});

describe.each(["frontier", "constantinople", "petersburg", "istanbul", "berlin", "osaka"])(
  "at %s",
  (fork) => {
    test("a write needs the same gas as on the stock VM, with the stipend left and with more", async () => {
      const callee = { code: assemble(op("SSTORE", 0, 1)), storage: [[0n, 1n]] };
      const warmed = op("CALL", 50_000, OTHER, 0, 0, 0, 0, 0);
      const calls = [205, 206, 2306, 2307, 5005, 5006].map((gas) =>
        logged(op("CALL", gas, OTHER, 0, 0, 0, 0, 0)),
      );
      const [{ logs }] = await agreeOn(fork, [calls, [warmed, calls]], {}, { [OTHER]: callee });
      expect([logs[0], logs.at(-1)].map(({ topics }) => BigInt(topics[0]))).toEqual([0n, 1n]);
    });

    test("we agree with the stock VM on opcodes in any order", async () => {
      const writer = new CodeWriter(random, contextAt(fork).rules, TARGETS);
      const results = await agreeOn(
        fork,
        Array.from({ length: 25 }, () => writer.soup()),
        { gasLimit: 300_000n },
      );
      expect(results.some(({ logs }) => logs.length > 0)).toBe(true);
    });
  },
);

test("an opcode that lacks one operand says how many it had", async () => {
  for (let opcode = 0; opcode < 256; opcode++) {
    const inputs = stackInputs(opcode);
    if (inputs === 0) continue;
    const code = assemble(Array(inputs - 1).fill(1), fromBigInt(BigInt(opcode)));
    const { error } = await runTransaction(
      stateWith({ ...FUNDED, [CONTRACT]: { code } }),
      contextAt("osaka"),
      message(),
    );
    expect(error, opcodeName(opcode)).toBe(`stack underflow (${inputs - 1} <=> ${inputs})`);
  }
});
