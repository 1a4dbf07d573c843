import { secp256k1 } from "@noble/curves/secp256k1.js";
import { EvictingMap } from "../runtime/bounds/evicting-map.ts";
import { type Address, concat, toBigInt, toHex } from "./bytes.ts";
import { keccak } from "./keccak.ts";
import { CURVE_ORDER, type Curve, nobleCurve, wasmCurve } from "./secp256k1.ts";

/** r ‖ s ‖ parity, with a parity of 0 or 1. */
export const SIGNATURE_BYTES = 65;

const HALF_ORDER = CURVE_ORDER / 2n;

let curve: () => Curve = () => nobleCurve;

/** Switches from noble to libsecp256k1. Results are the same, so this is safe at any time. */
export function useWasmSecp256k1(module: WebAssembly.Module): void {
  let built: Curve | undefined;
  curve = () => {
    built ??= wasmCurve(module);
    return built;
  };
}

/** For the simulator, which spares itself the work of recovering what it has signed. */
export function wrapCurve(wrap: (curve: Curve) => Curve): void {
  const wrapped = wrap(curve());
  curve = () => wrapped;
}

/** Holds a private key out of reach of logs and serializers. */
export class Signer {
  readonly address: Address;
  readonly publicKey: Uint8Array;
  readonly #privateKey: Uint8Array;

  constructor(privateKey: Uint8Array) {
    if (!secp256k1.utils.isValidSecretKey(privateKey)) throw new Error("not a valid secp256k1 private key");
    this.#privateKey = privateKey;
    this.publicKey = secp256k1.getPublicKey(privateKey, false).subarray(1);
    this.address = addressOf(this.publicKey);
  }

  sign(digest: Uint8Array): Uint8Array {
    return curve().sign(digest, this.#privateKey);
  }

  /** A secret that only this key can give, the same for the same label. It tells nothing of the key. */
  deriveSecret(label: Uint8Array): Uint8Array {
    return keccak(concat([this.#privateKey, label]));
  }
}

export function randomKey(): Uint8Array {
  return secp256k1.utils.randomSecretKey();
}

export function addressOf(publicKey: Uint8Array): Address {
  return toHex(keccak(publicKey).slice(12));
}

/** Refuses the malleable upper half of s (EIP-2) unless told otherwise. */
export function recoverPublicKey(
  digest: Uint8Array,
  signature: Uint8Array,
  allowHighS = false,
): Uint8Array | undefined {
  if (signature.length !== SIGNATURE_BYTES || (signature[64] as number) > 1) return undefined;
  const r = toBigInt(signature.subarray(0, 32));
  const s = toBigInt(signature.subarray(32, 64));
  if (r === 0n || r >= CURVE_ORDER || s === 0n || s >= CURVE_ORDER) return undefined;
  if (s > HALF_ORDER && !allowHighS) return undefined;
  return curve().recover(digest, signature);
}

export function recoverAddress(
  digest: Uint8Array,
  signature: Uint8Array,
  allowHighS = false,
): Address | undefined {
  const publicKey = recoverPublicKey(digest, signature, allowHighS);
  return publicKey && addressOf(publicKey);
}

const RECOVERED_ENTRY_BYTES = 400;
const recovered = new EvictingMap<string, Address>(1024 * 1024, () => RECOVERED_ENTRY_BYTES);

/**
 * For seals and votes, which a node meets several times: alone, relayed, and in a certificate.
 * The memo is of a pure function, so nodes that share an isolate can share it.
 */
export function recoverAddressOnce(digest: Uint8Array, signature: Uint8Array): Address | undefined {
  const key = toHex(digest) + toHex(signature);
  const known = recovered.get(key);
  if (known) return known;
  const address = recoverAddress(digest, signature);
  if (address) recovered.set(key, address);
  return address;
}
