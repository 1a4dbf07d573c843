// Inputs that each precompile must take, and inputs that it must refuse.
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { bn254 } from "@noble/curves/bn254.js";
import { concat, fromBigInt } from "../../src/primitives/bytes.ts";
import { word } from "./assembler.ts";
import * as input from "./precompile-inputs.ts";
import { blsElements, blsG1, blsG2, bnG1, bnG2 } from "./precompile-inputs.ts";
import { Random } from "./random.ts";

const random = new Random(1);
const scalar = () => random.bigint(31);
export const ones = (length) => new Uint8Array(length).fill(255);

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
const [BN_P, BLS_P] = [bn254.fields.Fp.ORDER, bls12_381.fields.Fp.ORDER];
export const BLS_R = bls12_381.fields.Fr.ORDER;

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

export const VALID = {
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

export const INVALID = {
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

const opening = input.kzgOpening(scalar(), scalar(), scalar());
const flagged = (flags, x) => fromBigInt((flags << 381n) | x, 48);
const zeroLine = input.kzgOpening(0n, 0n, 3n);

export const KZG_OPENINGS = [
  ["a line", opening],
  ["a line at zero", input.kzgOpening(2n, 3n, 0n)],
  ["a constant, whose proof is infinity", input.kzgOpening(0n, 5n, 9n)],
  ["zero, whose commitment is infinity", zeroLine],
];

export const KZG_FAULTS = [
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
];

/** Whole, or now and then cut short. */
export function randomModexpInput(source: Random): Uint8Array {
  const operand = (sizes) => source.bytes(source.pick(sizes)).fill(0, 0, source.pick([0, 0, 1, 33]));
  const sizes = [0, 1, 2, 3, 4, 8, 32, 33, 65, 130];
  const data = input.modexpInput(operand(sizes), operand([0, 1, 3, 32, 33, 40]), operand(sizes));
  return source.oneIn(4) ? data.subarray(0, source.below(data.length)) : data;
}

const MODEXP_SIZES = [0n, 1n, 1025n, 2n ** 64n, 2n ** 256n - 1n];

export const MODEXP_EXTREMES = MODEXP_SIZES.flatMap((base) =>
  MODEXP_SIZES.flatMap((exponent) =>
    MODEXP_SIZES.map((modulus) => concat([...[base, exponent, modulus].map(word), ones(2)])),
  ),
);
