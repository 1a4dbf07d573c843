// Inputs for the precompiles, built with noble.
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { bn254 } from "@noble/curves/bn254.js";
import { p256 } from "@noble/curves/nist.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concat, fromBigInt } from "../../src/primitives/bytes.ts";
import { Signer } from "../../src/primitives/signature.ts";
import { word } from "./assembler.ts";

export const PRECOMPILES = {
  ecrecover: 1,
  sha256: 2,
  ripemd160: 3,
  identity: 4,
  modexp: 5,
  bn254Add: 6,
  bn254Mul: 7,
  bn254Pairing: 8,
  blake2f: 9,
  kzg: 10,
  blsG1Add: 11,
  blsG1Msm: 12,
  blsG2Add: 13,
  blsG2Msm: 14,
  blsPairing: 15,
  blsMapG1: 16,
  blsMapG2: 17,
  p256Verify: 256,
};

export function blsElements(...elements: bigint[]): Uint8Array {
  return concat(elements.map((element) => fromBigInt(element, 64)));
}

/** Each gives its generator times `scalar`; zero gives the point at infinity. */
export function bnG1(scalar: bigint): Uint8Array {
  const { x, y } = bn254.G1.Point.BASE.multiplyUnsafe(bn254.fields.Fr.create(scalar)).toAffine();
  return concat([x, y].map(word));
}

export function bnG2(scalar: bigint): Uint8Array {
  const { x, y } = bn254.G2.Point.BASE.multiplyUnsafe(bn254.fields.Fr.create(scalar)).toAffine();
  return concat([x.c1, x.c0, y.c1, y.c0].map(word));
}

export function blsG1(scalar: bigint): Uint8Array {
  const { x, y } = bls12_381.G1.Point.BASE.multiplyUnsafe(bls12_381.fields.Fr.create(scalar)).toAffine();
  return blsElements(x, y);
}

export function blsG2(scalar: bigint): Uint8Array {
  const { x, y } = bls12_381.G2.Point.BASE.multiplyUnsafe(bls12_381.fields.Fr.create(scalar)).toAffine();
  return blsElements(x.c0, x.c1, y.c0, y.c1);
}

export function modexpInput(base: Uint8Array, exponent: Uint8Array, modulus: Uint8Array): Uint8Array {
  return concat([word(base.length), word(exponent.length), word(modulus.length), base, exponent, modulus]);
}

/** `body` is 208 bytes: the state, the message and the counter. */
export function blake2fInput(rounds: number, body: Uint8Array, finalFlag = 1): Uint8Array {
  return concat([fromBigInt(BigInt(rounds), 4), body, Uint8Array.of(finalFlag)]);
}

export function ecrecoverInput(digest: Uint8Array, key: Uint8Array): Uint8Array {
  const signature = new Signer(key).sign(digest);
  return concat([digest, word(27 + (signature[64] as number)), signature.subarray(0, 64)]);
}

export function p256Input(digest: Uint8Array, key: Uint8Array): Uint8Array {
  return concat([
    digest,
    p256.sign(digest, key, { prehash: false }),
    p256.getPublicKey(key, false).subarray(1),
  ]);
}

/** τ·G1 from Ethereum's KZG ceremony: enough to commit to a line. */
const TAU_G1 =
  "ad3eb50121139aa34db1d545093ac9374ab7bca2c0f3bf28e27c8dcd8fc7cb42d25926fc0c97b336e9f0fb35e5a04c81";

/** The opening of slope·x + offset at z. */
export function kzgOpening(slope: bigint, offset: bigint, z: bigint) {
  const { Point } = bls12_381.G1;
  const commitment = Point.fromHex(TAU_G1).multiplyUnsafe(slope).add(Point.BASE.multiplyUnsafe(offset));
  const compress = (point: typeof commitment) => (point.is0() ? Point.ZERO : point).toBytes();
  return {
    z,
    y: bls12_381.fields.Fr.create(slope * z + offset),
    commitment: compress(commitment),
    proof: compress(Point.BASE.multiplyUnsafe(slope)),
  };
}

export function kzgInput({ z, y, commitment, proof }: ReturnType<typeof kzgOpening>): Uint8Array {
  return concat([Uint8Array.of(1), sha256(commitment).subarray(1), word(z), word(y), commitment, proof]);
}
