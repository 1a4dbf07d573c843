import "../support/wasm.ts";
import { createEVM } from "@ethereumjs/evm";
import { createAddressFromString } from "@ethereumjs/util";
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { bn254 } from "@noble/curves/bn254.js";
import { describe, expect, test } from "vitest";
import { runFrame } from "../../src/execution/machine.ts";
import { concat, fromBigInt, toHex } from "../../src/primitives/bytes.ts";
import { word } from "./assembler.ts";
import * as input from "./precompile-inputs.ts";
import { blsElements, blsG1, blsG2, bnG1, bnG2, PRECOMPILES } from "./precompile-inputs.ts";
import { Random } from "./random.ts";
import { stockCommon } from "./stock.ts";
import { addressOf, contextAt, SENDER, stateWith } from "./world.ts";

const GAS = 3_000_000n;
const FAILURE = { output: "0x", gasUsed: GAS, failed: true };
const random = new Random(1);
const scalar = () => random.bigint(31);
const ones = (length) => new Uint8Array(length).fill(255);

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

/** The coordinates of a point of y² = x³ + b. With a cofactor, it is almost surely outside the subgroup. */
function strayPoint(field, b, xOf) {
  for (let n = 1n; ; n++) {
    try {
      return { x: xOf(n), y: field.sqrt(field.add(field.pow(xOf(n), 3n), b)) };
    } catch {}
  }
}

const strayG2 = (curve) => strayPoint(curve.fields.Fp2, curve.G2.Point.CURVE().b, (c0) => ({ c0, c1: 1n }));
const [stray1, stray2, strayBn] = [
  strayPoint(bls12_381.fields.Fp, 4n, (n) => n),
  strayG2(bls12_381),
  strayG2(bn254),
];
const STRAY_G1 = blsElements(stray1.x, stray1.y);
const STRAY_G2 = blsElements(stray2.x.c0, stray2.x.c1, stray2.y.c0, stray2.y.c1);
const STRAY_BN_G2 = concat([strayBn.x.c1, strayBn.x.c0, strayBn.y.c1, strayBn.y.c0].map(word));
const [BN_P, BLS_P, BLS_R] = [bn254.fields.Fp.ORDER, bls12_381.fields.Fp.ORDER, bls12_381.fields.Fr.ORDER];

function sums(point) {
  return [
    [scalar(), scalar()],
    [5n, 5n],
    [5n, -5n],
    [0n, 7n],
    [7n, 0n],
    [0n, 0n],
  ].map((pair) => pair.map(point));
}

function products(point) {
  return [
    [point(scalar()), word(scalar())],
    [point(3n), word(0)],
    [point(0n), word(9)],
    [point(1n), word(1)],
  ];
}

/** Products of pairings that are one, that are not, and that hold points at infinity. */
function pairings(g1, g2) {
  return [
    [g1(6n), g2(35n), g1(-21n), g2(10n)],
    [g1(6n), g2(35n)],
    [g1(0n), g2(1n), g1(1n), g2(0n)],
    [g1(2n), g2(1n), g1(0n), g2(3n), g1(-1n), g2(2n)],
  ];
}

const VALID = {
  ecrecover: [
    [input.ecrecoverInput(random.bytes(32), random.bytes(32))],
    [input.ecrecoverInput(ones(32), word(1))],
  ],
  sha256: [[random.bytes(100)]],
  ripemd160: [[random.bytes(100)]],
  identity: [[random.bytes(100)]],
  bn254Add: sums(bnG1),
  bn254Mul: [...products(bnG1), [bnG1(2n), ones(32)], [bnG1(2n), word(bn254.fields.Fr.ORDER), ones(9)]],
  bn254Pairing: [...pairings(bnG1, bnG2), []],
  blake2f: [0, 1, 12, 23].map((rounds) => [input.blake2fInput(rounds, random.bytes(208), rounds % 2)]),
  blsG1Add: [...sums(blsG1), [STRAY_G1, blsG1(1n)], [STRAY_G1, STRAY_G1]],
  blsG1Msm: [...products(blsG1), products(blsG1).flat()],
  blsG2Add: [...sums(blsG2), [STRAY_G2, blsG2(1n)]],
  blsG2Msm: [...products(blsG2), products(blsG2).flat()],
  blsPairing: pairings(blsG1, blsG2),
  blsMapG1: [scalar(), scalar(), 0n, 1n, BLS_P - 1n].map((element) => [blsElements(element)]),
  blsMapG2: [
    [scalar(), scalar()],
    [0n, 0n],
    [0n, BLS_P - 1n],
    [1n, 0n],
  ].map((pair) => [blsElements(...pair)]),
  p256Verify: [[input.p256Input(random.bytes(32), random.bytes(32))]],
};

const INVALID = {
  bn254Add: [
    [word(1), word(3)],
    [word(1n + BN_P), word(2)],
    [word(0), word(BN_P)],
  ],
  bn254Mul: [[word(1), word(3), word(0)]],
  bn254Pairing: [[bnG1(1n), STRAY_BN_G2], [bnG1(0n), STRAY_BN_G2], [word(1), word(3), bnG2(0n)], [bnG1(1n)]],
  blake2f: [[input.blake2fInput(1, ones(208), 2)], [input.blake2fInput(2 ** 32 - 1, ones(208))], []],
  blsG1Add: [[blsElements(1n, 1n), blsG1(0n)], [blsElements(stray1.x + BLS_P, stray1.y), blsG1(1n)], []],
  blsG1Msm: [
    [STRAY_G1, word(0)],
    [blsG1(1n), word(1), STRAY_G1, word(1)],
    [blsElements(0n, 2n), word(3)],
    [],
  ],
  blsG2Add: [
    [blsElements(1n, 1n, 1n, 1n), blsG2(0n)],
    [blsElements(BLS_P, 0n, 0n, 0n), blsG2(0n)],
  ],
  blsG2Msm: [[STRAY_G2, word(1)], []],
  blsPairing: [[STRAY_G1, blsG2(0n)], [blsG1(0n), STRAY_G2], []],
  blsMapG1: [[blsElements(BLS_P)], [blsElements(2n ** 384n)]],
  blsMapG2: [[blsElements(0n, BLS_P)]],
};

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
    const operand = (sizes) => random.bytes(random.pick(sizes)).fill(0, 0, random.pick([0, 0, 1, 33]));
    for (let i = 0; i < 120; i++) {
      const sizes = [0, 1, 2, 3, 4, 8, 32, 33, 65, 130];
      const data = input.modexpInput(operand(sizes), operand([0, 1, 3, 32, 33, 40]), operand(sizes));
      await expectAgreement(
        "modexp",
        random.oneIn(4) ? data.subarray(0, random.below(data.length)) : data,
        fork,
      );
    }
  });

  test("agrees with it on sizes at and past the limits", async () => {
    const sizes = [0n, 1n, 1025n, 2n ** 64n, 2n ** 256n - 1n];
    for (const lengths of sizes.flatMap((a) => sizes.flatMap((b) => sizes.map((c) => [a, b, c])))) {
      await expectAgreement("modexp", concat([...lengths.map(word), ones(2)]), fork);
    }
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
  const opening = input.kzgOpening(scalar(), scalar(), scalar());
  const success = { output: toHex(concat([word(4096), word(BLS_R)])), gasUsed: 50_000n, failed: false };
  const flagged = (flags, x) => fromBigInt((flags << 381n) | x, 48);
  const zeroLine = input.kzgOpening(0n, 0n, 3n);

  test.each([
    ["a line", opening],
    ["a line at zero", input.kzgOpening(2n, 3n, 0n)],
    ["a constant, whose proof is infinity", input.kzgOpening(0n, 5n, 9n)],
    ["zero, whose commitment is infinity", zeroLine],
  ])("accepts the opening of %s", async (_, valid) => {
    expect(await ours("kzg", input.kzgInput(valid), "cancun")).toEqual(success);
  });

  test.each([
    ["a wrong value", input.kzgInput({ ...opening, y: opening.y + 1n })],
    ["a wrong point", input.kzgInput({ ...opening, z: opening.z + 1n })],
    ["a wrong proof", input.kzgInput({ ...opening, proof: opening.commitment })],
    ["a value past the modulus", input.kzgInput({ ...opening, y: opening.y + BLS_R })],
    ["a point past the modulus", input.kzgInput({ ...opening, z: opening.z + BLS_R })],
    ["a proof outside the subgroup", input.kzgInput({ ...zeroLine, proof: flagged(4n, stray1.x) })],
    ["a commitment outside the subgroup", input.kzgInput({ ...zeroLine, commitment: flagged(4n, stray1.x) })],
    ["infinity with a sign", input.kzgInput({ ...zeroLine, proof: flagged(7n, 0n) })],
    ["infinity with a coordinate", input.kzgInput({ ...zeroLine, proof: flagged(6n, 1n) })],
    ["a point not marked compressed", input.kzgInput({ ...zeroLine, proof: flagged(0n, 0n) })],
    ["a coordinate past the field", input.kzgInput({ ...zeroLine, proof: flagged(4n, BLS_P) })],
    ["a wrong hash", input.kzgInput(opening).fill(7, 1, 5)],
    ["a wrong version", input.kzgInput(opening).fill(2, 0, 1)],
    ["a short input", input.kzgInput(opening).subarray(0, 191)],
  ])("burns all gas for %s", async (_, data) => {
    expect(await ours("kzg", data)).toEqual(FAILURE);
  });
});
