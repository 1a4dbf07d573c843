import { toHex } from "../../src/primitives/bytes.ts";
import type { Curve } from "../../src/primitives/secp256k1.ts";
import { EvictingMap } from "../../src/runtime/bounds/evicting-map.ts";

/**
 * Every signature is real. But signer and verifier share this process, so the key behind one that was made here
 * is looked up and not recovered. Any other, such as one that a faulty node has altered, is recovered in full.
 */
export function withSignatureMemo(curve: Curve): Curve {
  const signers = new EvictingMap<string, Uint8Array>(20_000);
  const publicKeys = new WeakMap<Uint8Array, Uint8Array>();
  const keyOf = (digest: Uint8Array, signature: Uint8Array) => toHex(digest) + toHex(signature);
  return {
    sign(digest, privateKey) {
      const signature = curve.sign(digest, privateKey);
      const publicKey = publicKeys.get(privateKey) ?? (curve.recover(digest, signature) as Uint8Array);
      publicKeys.set(privateKey, publicKey);
      signers.set(keyOf(digest, signature), publicKey);
      return signature;
    },
    recover: (digest, signature) => signers.get(keyOf(digest, signature)) ?? curve.recover(digest, signature),
  };
}
