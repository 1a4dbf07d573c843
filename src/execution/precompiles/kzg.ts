import { EVMError } from "@ethereumjs/evm";
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { concat, fromBigInt, fromHex, type Hex } from "../../primitives/bytes.ts";
import { bls12381 } from "./curves.ts";

/** τ·G2 from Ethereum's KZG ceremony: all that verifying takes of the trusted setup. */
const TAU_G2 =
  "b5bfd7dd8cdeb128843bc287230af38926187075cbfbefa81009a2ce615ac53d2914e5870cb452d2afaaab24f3499f72" +
  "185cbfee53492714734429b7b38608e23926c911cceceac9a36851477ba4c60b087041de621000edc98edada20c1def2";

const { G1, G2, fields } = bls12_381;

function encodeElements(...elements: bigint[]): Uint8Array {
  return concat(elements.map((element) => fromBigInt(element, 64)));
}

function encodeG2({ x, y }: typeof G2.Point.BASE): Uint8Array {
  return encodeElements(x.c0, x.c1, y.c0, y.c1);
}

let tauG2: Uint8Array | undefined;

/** EIP-4844's `verify_kzg_proof`: whether the committed polynomial has the value y at z. */
export function verifyKzgProof(commitmentHex: string, zHex: string, yHex: string, proofHex: string): boolean {
  const curve = bls12381();
  const order = fields.Fr.ORDER;
  const [z, y] = [BigInt(zHex), BigInt(yHex)];
  const commitment = curve.decompressG1(fromHex(commitmentHex as Hex));
  const proof = curve.decompressG1(fromHex(proofHex as Hex));
  if (!commitment || !proof || z >= order || y >= order) return false;
  tauG2 ??= encodeG2(G2.Point.fromHex(TAU_G2));
  const terms = [
    [encodeElements(G1.Point.BASE.x, G1.Point.BASE.y), fromBigInt(y, 32)],
    [commitment, fromBigInt(order - 1n, 32)],
    [proof, fromBigInt(order - z, 32)],
  ];
  try {
    // e(y·G1 − commitment − z·proof, G2) · e(proof, τ·G2) = 1
    const sum = curve.multiplyAndSum(1, concat(terms.flat()));
    return curve.checkPairs(concat([sum, encodeG2(G2.Point.BASE), proof, tauG2]));
  } catch (error) {
    if (error instanceof EVMError) return false;
    throw error;
  }
}
