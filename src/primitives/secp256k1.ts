import { secp256k1 } from "@noble/curves/secp256k1.js";
import { concat } from "./bytes.ts";

/** Raw ECDSA over 32-byte digests. Signatures are r ‖ s ‖ parity, and public keys are 64 bytes. */
export interface Curve {
  sign(digest: Uint8Array, privateKey: Uint8Array): Uint8Array;
  /** The caller has checked that r and s are in range and that the parity is 0 or 1. */
  recover(digest: Uint8Array, signature: Uint8Array): Uint8Array | undefined;
}

export const CURVE_ORDER: bigint = secp256k1.Point.Fn.ORDER;

export const nobleCurve: Curve = {
  sign(digest, privateKey) {
    const signed = secp256k1.sign(digest, privateKey, { prehash: false, format: "recovered" });
    return concat([signed.subarray(1), signed.subarray(0, 1)]);
  },
  recover(digest, signature) {
    const parityFirst = concat([signature.subarray(64), signature.subarray(0, 64)]);
    try {
      const point = secp256k1.Signature.fromBytes(parityFirst, "recovered").recoverPublicKey(digest);
      return point.toBytes(false).subarray(1);
    } catch {
      return undefined;
    }
  },
};

type Buffers = "HASH_INPUT" | "PRIVATE_INPUT" | "SIGNATURE_INPUT" | "PUBLIC_KEY_INPUT";

interface Secp256k1Exports extends Record<Buffers, { value: number }> {
  memory: WebAssembly.Memory;
  signRecoverable(hasExtraData: number): number;
  recover(outputBytes: number, parity: number): number;
}

/** libsecp256k1, as built by tiny-secp256k1. */
export function wasmCurve(module: WebAssembly.Module): Curve {
  const generateInt32 = () => crypto.getRandomValues(new Int32Array(1))[0] as number;
  const instance = new WebAssembly.Instance(module, { "./rand.js": { generateInt32 } });
  const wasm = instance.exports as unknown as Secp256k1Exports;
  const view = (name: Buffers, length: number) =>
    new Uint8Array(wasm.memory.buffer, wasm[name].value, length);
  const digestIn = view("HASH_INPUT", 32);
  const keyIn = view("PRIVATE_INPUT", 32);
  const signatureIo = view("SIGNATURE_INPUT", 64);
  const publicKeyOut = view("PUBLIC_KEY_INPUT", 65);
  return {
    sign(digest, privateKey) {
      digestIn.set(digest);
      keyIn.set(privateKey);
      const parity = wasm.signRecoverable(0);
      keyIn.fill(0);
      if (parity !== 0 && parity !== 1) throw new Error(`libsecp256k1 could not sign: code ${parity}`);
      return concat([signatureIo, Uint8Array.of(parity)]);
    },
    recover(digest, signature) {
      digestIn.set(digest);
      signatureIo.set(signature.subarray(0, 64));
      return wasm.recover(65, signature[64] as number) === 1 ? publicKeyOut.slice(1) : undefined;
    },
  };
}
