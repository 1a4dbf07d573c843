import "../support/wasm.ts";
import { describe, expect, onTestFinished, test } from "vitest";
import { intrinsicGas } from "../../src/execution/transaction-rules.ts";
import { concat } from "../../src/primitives/bytes.ts";
import { assemble, op, word } from "./assembler.ts";
import {
  INVALID,
  KZG_FAULTS,
  KZG_OPENINGS,
  MODEXP_EXTREMES,
  randomModexpInput,
  VALID,
} from "./precompile-cases.ts";
import { kzgInput, PRECOMPILES } from "./precompile-inputs.ts";
import { Random } from "./random.ts";
import { CodeWriter } from "./random-code.ts";
import { ABSENT, randomContracts, randomTransaction, TARGETS } from "./random-transactions.ts";
import { revmTwin } from "./revm-twin.ts";
import { USERS } from "./twin.ts";
import { addressOf, CONTRACT, contextAt, message } from "./world.ts";

const FORKS = ["cancun", "prague", "osaka"];

/** For a long search: ROTA_FUZZ_SEEDS=50 npx vitest run test/execution/revm */
const SEEDS = Array.from({ length: Number(process.env.ROTA_FUZZ_SEEDS ?? 1) }, (_, seed) => seed);
const IS_LONG_SEARCH = SEEDS.length > 1;
const TRANSACTIONS = 30;
const SOUPS = 60;

async function start(fork, accounts) {
  const twin = await revmTwin(fork, accounts);
  onTestFinished(twin.stop);
  return twin;
}

/** Calls the address in its first word with the rest, and logs the outcome and the answer. */
const PROBER = assemble(
  op("CALLDATACOPY", 0, 32, "CALLDATASIZE"),
  op("STATICCALL", 800_000, op("CALLDATALOAD", 0), 0, op("SUB", "CALLDATASIZE", 32), 0, 0),
  op("RETURNDATACOPY", 0, 0, "RETURNDATASIZE"),
  op("LOG1", 0, "RETURNDATASIZE"),
);

function probe(name: string, input: Uint8Array) {
  return { to: CONTRACT, data: concat([word(PRECOMPILES[name]), input]) };
}

describe.each(FORKS)("at %s, we agree with revm", (fork) => {
  test.each(SEEDS)("on random code and transactions, seed %i", async (seed) => {
    const random = new Random(seed * FORKS.length + FORKS.indexOf(fork));
    const writer = new CodeWriter(random, contextAt(fork).rules, TARGETS);
    writer.readsEntropy = false;
    const soups = Array.from({ length: SOUPS }, (_, i) => [
      addressOf(0x5009000000 + i),
      { balance: 99n, code: writer.soup() },
    ]);
    const twin = await start(fork, { ...randomContracts(random, writer), ...Object.fromEntries(soups) });
    const results = await twin.mine(soups.map(([to]) => ({ to, data: random.bytes(50) })));
    expect(results.some(({ logs }) => logs.length > 0)).toBe(true);
    for (let i = 0; i < TRANSACTIONS; i++) {
      // A delegated account may have given its all away.
      const solvent = USERS.filter(({ address }) => twin.state.balance(address) > 10n ** 9n);
      await twin.mine([randomTransaction(random, writer, twin)], random.pick(solvent));
    }
    await twin.expectSameState();
  });

  test("on the least that calldata costs, with work and refunds on either side of it", async () => {
    const code = assemble(op("SSTORE", "CALLDATASIZE", 1), op("SSTORE", "CALLDATASIZE", 0));
    const twin = await start(fork, { [CONTRACT]: { code } });
    const calls = [0, 1, 100, 400, 1000, 3000].flatMap((size) => {
      const data = new Uint8Array(size).fill(1, size / 3);
      const { intrinsic, floor } = intrinsicGas(message({ data }), twin.rules);
      const least = floor > intrinsic ? floor : intrinsic;
      return [CONTRACT, ABSENT].flatMap((to) =>
        [least, 500_000n].map((gasLimit) => ({ to, data, gasLimit })),
      );
    });
    await twin.mine([...calls, { data: new Uint8Array(20_000) }]);
    await twin.expectSameState();
  });
});

test.each(["prague", "osaka"])(
  "at %s, we agree with revm on precompiles' answers and prices",
  async (fork) => {
    const random = new Random(5);
    const twin = await start(fork, { [CONTRACT]: { code: PROBER } });
    const listed = [VALID, INVALID].flatMap(Object.entries);
    const modexps = [...MODEXP_EXTREMES, ...Array.from({ length: 40 }, () => randomModexpInput(random))];
    // Anvil takes seconds to load its trusted setup.
    const kzgs = [
      ...KZG_OPENINGS.map(([, opening]) => kzgInput(opening)),
      ...KZG_FAULTS.map(([, input]) => input),
    ];
    const results = await twin.mine([
      ...listed.flatMap(([name, inputs]) => inputs.map((parts) => probe(name, concat(parts)))),
      ...(IS_LONG_SEARCH ? kzgs : []).map((input) => probe("kzg", input)),
      ...modexps.map((input) => probe("modexp", input)),
    ]);
    expect(new Set(results.map(({ logs }) => BigInt(logs[0].topics[0])))).toEqual(new Set([0n, 1n]));
  },
);
