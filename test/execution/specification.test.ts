// Cases in which stock EthereumJS departs from the specification, and so cannot be the reference.
import "../support/wasm.ts";
import { expect, test } from "vitest";
import { createAddress } from "../../src/execution/contract-address.ts";
import { runTransaction } from "../../src/execution/run-transaction.ts";
import { concat, fromHex, toHex } from "../../src/primitives/bytes.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { assemble, op, store, word } from "./assembler.ts";
import {
  addressOf,
  COINBASE,
  CONTRACT,
  contextAt,
  FUNDED,
  message,
  reopened,
  SENDER,
  stateWith,
} from "./world.ts";

const OTHER = addressOf(0x07e4000000);

async function run(code, fields = {}, others = {}) {
  const state = stateWith({ ...FUNDED, [CONTRACT]: { nonce: 1n, code }, ...others });
  return { state, ...(await runTransaction(state, contextAt("osaka"), message(fields))) };
}

test.each([
  ["CREATE", op("CREATE", 0, 0, 2)],
  ["CREATE2", op("CREATE2", 0, 0, 2, 0)],
])("%s runs init code that starts with 0xEF00, which takes a nonce and the gas", async (_, create) => {
  const { state, gasUsed, error } = await run(assemble(store(fromHex("0xef00")), create));
  expect(error).toBeUndefined();
  expect(state.nonce(CONTRACT)).toBe(2n);
  expect(gasUsed).toBeGreaterThan(980_000n);
});

test("code that starts with 0xEF00 shows its true size, hash and bytes", async () => {
  const code = fromHex("0xef00010203");
  const reader = assemble(
    op("MSTORE", 0, op("EXTCODESIZE", OTHER)),
    op("MSTORE", 32, op("EXTCODEHASH", OTHER)),
    op("EXTCODECOPY", OTHER, 64, 0, 5),
    op("RETURN", 0, 69),
  );
  const { output } = await run(reader, {}, { [OTHER]: { code } });
  expect(output).toEqual(concat([word(5), keccak(code), code]));
});

test("code that only starts like a delegation is run, and fails on its first byte", async () => {
  const { error, gasUsed } = await run(fromHex("0xef0100aabb"));
  expect(error).toMatch(/^invalid opcode/);
  expect(gasUsed).toBe(1_000_000n);
});

const REVERTING = assemble(store(fromHex("0xef123456")), op("REVERT", 0, 4));

test("a deployment that reverts with data starting 0xEF keeps its data and its gas", async () => {
  const { error, output, gasUsed } = await run(assemble(), { to: undefined, data: REVERTING });
  expect([error, toHex(output)]).toEqual(["execution reverted", "0xef123456"]);
  expect(gasUsed).toBeLessThan(54_000n);
});

test("so does a CREATE", async () => {
  const create = op("CREATE", 0, 0, REVERTING.length);
  const factory = assemble(store(REVERTING), create, op("RETURNDATACOPY", 0, 0, 4), op("RETURN", 0, 4));
  const { output, gasUsed } = await run(factory);
  expect(toHex(output)).toBe("0xef123456");
  expect(gasUsed).toBeLessThan(54_000n);
});

test("calling code that only starts like a delegation costs no more than calling any other", async () => {
  const gasToCall = async (code) =>
    (await run(assemble(op("CALL", 0, OTHER, 0, 0, 0, 0, 0)), {}, { [OTHER]: { code: fromHex(code) } }))
      .gasUsed;
  expect(await gasToCall("0xef0100aabb")).toBe(await gasToCall("0xef0200aabb"));
});

test("a coinbase that destructs itself loses the tip", async () => {
  const state = stateWith({
    ...FUNDED,
    [COINBASE]: { nonce: 1n, code: assemble(op("SELFDESTRUCT", SENDER)) },
  });
  await runTransaction(state, contextAt("shanghai"), message({ to: COINBASE }));
  expect(state.account(COINBASE)).toBeUndefined();
});

test("a balance that passes 256 bits wraps, and its account can still be read", async () => {
  const { state } = await run(assemble(), {}, { [COINBASE]: { balance: 2n ** 256n - 1n } });
  expect(reopened(state).balance(COINBASE)).toBe(3n * 21_000n - 1n);
});

// geth's `AddBalance` touches an empty account only for an amount of zero, and it is that touch which a revert
// leaves standing. EthereumJS takes any write to the account for one.
test.each([
  ["with value leaves it", 1, true],
  ["without value removes it", 0, false],
])("a failed call to an empty RIPEMD-160 account %s", async (_, value, remains) => {
  const ripemd160 = addressOf(3);
  const code = assemble(op("CALL", "GAS", ripemd160, value, 0, 0, 0, 0), op("REVERT", 0, 0));
  const state = stateWith({ ...FUNDED, [CONTRACT]: { balance: 1n, code }, [ripemd160]: {} });
  await runTransaction(state, contextAt("byzantium"), message());
  expect(state.account(ripemd160) !== undefined).toBe(remains);
});

test("before Homestead, a creation that cannot pay for its code succeeds, and gives the code as its output", async () => {
  const state = stateWith(FUNDED);
  const creation = message({ to: undefined, data: assemble(op("RETURN", 0, 1000)), gasLimit: 50_000n });
  const { error, output } = await runTransaction(state, contextAt("frontier"), creation);
  expect([error, output]).toEqual([undefined, new Uint8Array(1000)]);
  expect(state.account(createAddress(SENDER, 0n))).toMatchObject({ nonce: 0n, code: undefined });
});
