import type { EVMBLSInterface, EVMBN254Interface } from "@ethereumjs/evm";
import { booleanWord, type CurveSpec, MclCurve } from "./mcl.ts";

function lazyCurve(spec: CurveSpec): () => MclCurve {
  let curve: MclCurve | undefined;
  return () => {
    curve ??= new MclCurve(spec);
    return curve;
  };
}

const bn254 = lazyCurve({ id: 4, fieldBytes: 32, encodedBytes: 32, imaginaryFirst: true });
export const bls12381 = lazyCurve({ id: 5, fieldBytes: 48, encodedBytes: 64, imaginaryFirst: false });

const BN254_TERM_BYTES = 96;

/** EIP-196 and EIP-197. EthereumJS has checked the gas and the input's length, here and below. */
export const bn254Backend: EVMBN254Interface = {
  add: (input) => bn254().add(1, input),
  mul: (input) => bn254().multiplyAndSum(1, input.subarray(0, BN254_TERM_BYTES)),
  pairing: (input) => booleanWord(bn254().checkPairs(input)),
};

/** EIP-2537. */
export const blsBackend: EVMBLSInterface = {
  addG1: (input) => bls12381().add(1, input),
  addG2: (input) => bls12381().add(2, input),
  msmG1: (input) => bls12381().multiplyAndSum(1, input),
  msmG2: (input) => bls12381().multiplyAndSum(2, input),
  mapFPtoG1: (input) => bls12381().map(1, input),
  mapFP2toG2: (input) => bls12381().map(2, input),
  pairingCheck: (input) => booleanWord(bls12381().checkPairs(input)),
};
