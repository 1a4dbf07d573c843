import "../support/wasm.ts";
import { describe, expect, test } from "vitest";
import { concat, fromBigInt, fromHex, toHex, ZERO_ADDRESS } from "../../src/primitives/bytes.ts";
import { assemble, op, word } from "./assembler.ts";
import { Random } from "./random.ts";
import { CodeWriter } from "./random-code.ts";
import {
  ABSENT,
  authorize,
  EMPTY,
  IDENTITY,
  RIPEMD160,
  randomContracts,
  randomTransaction,
  SHA256,
  TARGETS,
} from "./random-transactions.ts";
import { twinBlock, USERS } from "./twin.ts";
import { COINBASE, CONTRACT, contextAt } from "./world.ts";

const FORKS = [
  "frontier",
  "homestead",
  "eip150",
  "eip158",
  "byzantium",
  "constantinople",
  "petersburg",
  "istanbul",
  "berlin",
  "london",
  "shanghai",
  "cancun",
  "prague",
  "osaka",
];

/** For a long search: ROTA_FUZZ_SEEDS=200 npx vitest run test/execution/transactions */
const SEEDS = Number(process.env.ROTA_FUZZ_SEEDS ?? 2);
const TRANSACTIONS = 14;

describe.each(FORKS)("at %s, we agree with the stock VM", (fork) => {
  const seeds = Array.from({ length: fork === "osaka" ? 4 * SEEDS : SEEDS }, (_, seed) => seed);

  test.each(seeds)("on random code and transactions, seed %i", async (seed) => {
    const random = new Random(seed * FORKS.length + FORKS.indexOf(fork));
    const writer = new CodeWriter(random, contextAt(fork).rules, TARGETS);
    const contracts = randomContracts(random, writer);
    const block = await twinBlock(fork, { ...contracts, [EMPTY]: {}, [SHA256]: {} });
    for (let i = 0; i < TRANSACTIONS; i++) {
      // A delegated account may have given its all away.
      const solvent = USERS.filter(({ address }) => block.state.balance(address) > 10n ** 9n);
      await block.send(randomTransaction(random, writer, block), random.pick(solvent));
    }
    await block.expectSameRoots();
  });
});

describe.each(["frontier", "eip158", "london", "osaka"])("plain transfers at %s", (fork) => {
  const recipients = { ABSENT, EMPTY, self: USERS[0].address, COINBASE, IDENTITY, zero: ZERO_ADDRESS };

  test.each(Object.entries(recipients))("to %s, of nothing and then of something", async (_, to) => {
    const block = await twinBlock(fork, { [EMPTY]: {}, [COINBASE]: {} });
    // At the base fee there is no tip, so the empty coinbase is touched and gets nothing.
    const gasPrice = block.rules.london ? 7n : 0n;
    await block.send({ to, gasPrice });
    await block.expectSameRoots();
    await block.send({ to, value: 5n, data: "0x0100" });
    await block.expectSameRoots();
  });
});

test("a transfer to a delegated account runs its delegate's code", async () => {
  const code = assemble(op("SSTORE", 0, "CALLVALUE"));
  const block = await twinBlock("osaka", { [CONTRACT]: { code } });
  const { key, address } = USERS[1];
  await block.send({ type: 4, to: ABSENT, authorizationList: [authorize(key, CONTRACT, 0n)] });
  expect(block.state.code(address)).toEqual(concat([fromHex("0xef0100"), fromHex(CONTRACT)]));
  await block.send({ to: address, value: 9n });
  expect(block.state.storage(address, toHex(word(0)))).toEqual(fromBigInt(9n));
  expect((await block.send({ to: address, value: 8n, gasLimit: 21_000n })).error).toBe("out of gas");
  await block.expectSameRoots();
});

test.each(["frontier", "constantinople", "petersburg", "istanbul", "berlin", "osaka"])(
  "every run of three writes is priced alike at %s",
  async (fork) => {
    const writes = [0, 32, 64].map((at) => op("SSTORE", 0, op("CALLDATALOAD", at)));
    const block = await twinBlock(fork, { [CONTRACT]: { code: assemble(writes) } });
    for (let run = 0; run < 27; run++) {
      const values = [run % 3, Math.floor(run / 9), Math.floor(run / 3) % 3];
      await block.send({ to: CONTRACT, data: concat(values.map(word)) });
    }
    await block.expectSameRoots();
  },
);

test("a failed call leaves an empty account in place, unless it is RIPEMD-160's", async () => {
  const calls = [SHA256, RIPEMD160].map((to) => op("CALL", 0, to, 0, 0, 0, 0, 0));
  const block = await twinBlock("byzantium", {
    [CONTRACT]: { code: assemble(calls) },
    [SHA256]: {},
    [RIPEMD160]: {},
  });
  await block.send({ to: CONTRACT });
  expect([SHA256, RIPEMD160].map((address) => block.state.account(address) !== undefined)).toEqual([
    true,
    false,
  ]);
  await block.expectSameRoots();
});

test("calls stop at a depth of 1,024", async () => {
  const code = assemble(op("LOG0", 0, 0), op("CALL", op("SUB", "GAS", 100), "ADDRESS", 0, 0, 0, 0, 0));
  const block = await twinBlock("homestead", { [CONTRACT]: { code } });
  expect((await block.send({ to: CONTRACT })).logs).toHaveLength(1025);
});

test("a contract destroyed and made again in one block starts with empty storage", async () => {
  const initCode = assemble(
    op("SSTORE", op("SLOAD", 0), 1),
    op("SSTORE", 0, 7),
    op("MSTORE", 0, "0x33ff"),
    op("RETURN", 30, 2),
  );
  const factory = assemble(
    op("CALLDATACOPY", 0, 0, "CALLDATASIZE"),
    op("MSTORE", 0, op("CREATE2", 0, 0, "CALLDATASIZE", 0)),
    op("RETURN", 12, 20),
  );
  const block = await twinBlock("london", { [CONTRACT]: { code: factory } });
  const child = toHex((await block.send({ to: CONTRACT, data: initCode })).output);
  await block.expectSameRoots();
  await block.send({ to: child });
  expect(block.state.account(child)).toBeUndefined();
  await block.send({ to: CONTRACT, data: initCode });
  await block.expectSameRoots();
});
