import "../support/wasm.ts";
import { createEVM } from "@ethereumjs/evm";
import { createAddressFromString } from "@ethereumjs/util";
import { describe, expect, test } from "vitest";
import { runFrame } from "../../src/execution/machine.ts";
import { concat, fromBigInt, toHex } from "../../src/primitives/bytes.ts";
import { word } from "./assembler.ts";
import {
  BLS_R,
  INVALID,
  KZG_FAULTS,
  KZG_OPENINGS,
  MODEXP_EXTREMES,
  ones,
  randomModexpInput,
  VALID,
} from "./precompile-cases.ts";
import * as input from "./precompile-inputs.ts";
import { blsG1, blsG2, bnG1, bnG2, PRECOMPILES } from "./precompile-inputs.ts";
import { Random } from "./random.ts";
import { stockCommon } from "./stock.ts";
import { addressOf, contextAt, SENDER, stateWith } from "./world.ts";

const GAS = 3_000_000n;
const FAILURE = { output: "0x", gasUsed: GAS, failed: true };
const random = new Random(1);

async function ours(name, data, fork = "osaka", gas = GAS) {
  const frame = { from: SENDER, to: addressOf(PRECOMPILES[name]), value: 0n, data, gas, gasPrice: 0n };
  const result = await runFrame(stateWith({}), contextAt(fork), { ...frame, blobHashes: [], accessList: [] });
  return { output: toHex(result.output), gasUsed: result.gasUsed, failed: result.error !== undefined };
}

const stockEvms = new Map();

/** EthereumJS as it comes, with noble for the curves. */
async function stock(name, data, fork) {
  if (!stockEvms.has(fork)) stockEvms.set(fork, await createEVM({ common: stockCommon(fork) }));
  const to = createAddressFromString(addressOf(PRECOMPILES[name]));
  const { execResult } = await stockEvms.get(fork).runCall({ to, data, gasLimit: GAS });
  const { returnValue, executionGasUsed, exceptionError } = execResult;
  return { output: toHex(returnValue), gasUsed: executionGasUsed, failed: exceptionError !== undefined };
}

async function expectAgreement(name, data, fork = "osaka") {
  const result = await ours(name, data, fork);
  expect(result, `${name} at ${fork} of ${toHex(data)}`).toEqual(await stock(name, data, fork));
  return result;
}

describe.each(Object.keys(VALID))("%s agrees with the stock EVM", (name) => {
  test("on valid input, and needs all the gas that it takes", async () => {
    for (const parts of VALID[name]) {
      const { failed, gasUsed } = await expectAgreement(name, concat(parts));
      expect(failed).toBe(false);
      if (gasUsed > 0n) expect((await ours(name, concat(parts), "osaka", gasUsed - 1n)).failed).toBe(true);
    }
  });

  test("on invalid and damaged input", async () => {
    for (const parts of INVALID[name] ?? [])
      expect(await expectAgreement(name, concat(parts))).toEqual(FAILURE);
    const whole = concat(VALID[name][0]);
    for (const data of [whole.subarray(0, -1), concat([whole, ones(1)])]) await expectAgreement(name, data);
    for (let i = 0; i < 3; i++) {
      const damaged = whole.slice();
      damaged[4 + random.below(whole.length - 4)] ^= 1 << random.below(8);
      await expectAgreement(name, damaged);
    }
  });
});

test.each(["frontier", "byzantium", "istanbul"])(
  "precompiles start and are priced alike at %s",
  async (fork) => {
    for (const name of Object.keys(PRECOMPILES)) await expectAgreement(name, new Uint8Array(192), fork);
  },
);

test("blake2f agrees with the stock EVM on random states, and on those in which every sum carries", async () => {
  const bodies = [ones(208), new Uint8Array(208), ...Array.from({ length: 60 }, () => random.bytes(208))];
  for (const body of bodies) {
    const rounds = random.pick([1, 9, 10, 11, 12, 21, 1000]);
    expect((await expectAgreement("blake2f", input.blake2fInput(rounds, body, random.below(2)))).failed).toBe(
      false,
    );
  }
});

test("sums and pairings hold across mcl's batches", async () => {
  const many = (count, ...parts) => concat(Array(count).fill(concat(parts)));
  expect((await ours("blsG1Msm", many(130, blsG1(1n), word(3)))).output).toBe(toHex(blsG1(390n)));
  expect((await ours("blsG2Msm", many(130, blsG2(1n), word(3)))).output).toBe(toHex(blsG2(390n)));
  const pairs = concat([many(65, bnG1(1n), bnG2(1n)), bnG1(-65n), bnG2(1n)]);
  expect((await ours("bn254Pairing", pairs)).output).toBe(toHex(word(1)));
});

test("a BLS scalar need not be under the group's order (EIP-2537)", async () => {
  for (const large of [BLS_R, BLS_R + 5n, 2n ** 256n - 1n]) {
    expect((await ours("blsG1Msm", concat([blsG1(1n), word(large)]))).output).toBe(toHex(blsG1(large)));
    expect((await ours("blsG2Msm", concat([blsG2(1n), word(large)]))).output).toBe(toHex(blsG2(large)));
  }
});

describe.each(["byzantium", "berlin", "osaka"])("modexp at %s", (fork) => {
  test("agrees with the stock EVM on random operands, whole and cut short", async () => {
    for (let i = 0; i < 120; i++) await expectAgreement("modexp", randomModexpInput(random), fork);
  });

  test("agrees with it on sizes at and past the limits", async () => {
    for (const data of MODEXP_EXTREMES) await expectAgreement("modexp", data, fork);
    await expectAgreement("modexp", input.modexpInput(random.bytes(1024), ones(1), random.bytes(1024)), fork);
  });
});

test("modexp takes a 100 KB exponent in its stride", async () => {
  // Fermat: a multiple of p - 1 gives 1.
  for (const prime of [65_537n, 2n ** 61n - 1n]) {
    const data = input.modexpInput(ones(1), fromBigInt((prime - 1n) << 800_000n), fromBigInt(prime, 8));
    expect((await ours("modexp", data, "berlin")).output).toBe("0x0000000000000001");
  }
});

describe("KZG point evaluation", () => {
  const success = { output: toHex(concat([word(4096), word(BLS_R)])), gasUsed: 50_000n, failed: false };

  test.each(KZG_OPENINGS)("accepts the opening of %s", async (_, valid) => {
    expect(await ours("kzg", input.kzgInput(valid), "cancun")).toEqual(success);
  });

  test.each(KZG_FAULTS)("burns all gas for %s", async (_, data) => {
    expect(await ours("kzg", data)).toEqual(FAILURE);
  });
});
