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

type Exports = Record<string, (...args: number[]) => number>;

// The layout that the binary expects of its host: its own data, then a stack, then the heap.
const MEMORY_PAGES = 16;
const HEAP_END_POINTER = 68_736;
const STACK_START = 68_752;
const HEAP_START = STACK_START + 128 * 1024;
const TABLE_ENTRIES = 6;

const SIGN_AND_VERIFY = 0x301;
const UNCOMPRESSED = 2;

function instantiate(module: WebAssembly.Module): { wasm: Exports; heap: Uint8Array } {
  const memory = new WebAssembly.Memory({ initial: MEMORY_PAGES, maximum: MEMORY_PAGES });
  const heap = new Uint8Array(memory.buffer);
  new DataView(memory.buffer).setUint32(HEAP_END_POINTER, HEAP_START, true);
  const abort = () => {
    throw new Error("libsecp256k1 aborted");
  };
  const env = {
    memory,
    table: new WebAssembly.Table({ element: "anyfunc", initial: TABLE_ENTRIES, maximum: TABLE_ENTRIES }),
    tableBase: 0,
    DYNAMICTOP_PTR: HEAP_END_POINTER,
    STACKTOP: STACK_START,
    getTotalMemory: () => heap.length,
    _emscripten_memcpy_big: (to: number, from: number, length: number) => {
      heap.copyWithin(to, from, from + length);
      return to;
    },
    abort,
    _abort: abort,
    abortOnCannotGrowMemory: abort,
    enlargeMemory: abort,
    ___setErrNo: abort,
  };
  return { wasm: new WebAssembly.Instance(module, { env }).exports as Exports, heap };
}

/** libsecp256k1, as built by libauth. Building its tables takes milliseconds. */
export function wasmCurve(module: WebAssembly.Module): Curve {
  const { wasm, heap } = instantiate(module);
  const call = (name: string, ...args: number[]) => (wasm[name] as Exports[string])(...args);
  const context = call("_secp256k1_context_create", SIGN_AND_VERIFY);
  const slot = () => call("_malloc", 72);
  // `parsedAt` and `pointAt` hold the library's own forms of a signature and a public key.
  const [digestAt, keyAt, bytesAt, parsedAt, pointAt, numberAt] = [
    slot(),
    slot(),
    slot(),
    slot(),
    slot(),
    slot(),
  ];
  heap.fill(0, numberAt, numberAt + 4);
  let isBlinded = false;
  return {
    sign(digest, privateKey) {
      // Not sooner: a Worker may draw no random values as it starts.
      if (!isBlinded) {
        heap.set(crypto.getRandomValues(new Uint8Array(32)), keyAt);
        isBlinded = call("_secp256k1_context_randomize", context, keyAt) === 1;
      }
      heap.set(digest, digestAt);
      heap.set(privateKey, keyAt);
      const signed = call("_secp256k1_ecdsa_sign_recoverable", context, parsedAt, digestAt, keyAt, 0, 0);
      heap.fill(0, keyAt, keyAt + 32);
      call("_secp256k1_ecdsa_recoverable_signature_serialize_compact", context, bytesAt, numberAt, parsedAt);
      const parity = heap[numberAt] as number;
      if (!signed || parity > 1) throw new Error("libsecp256k1 could not sign");
      return concat([heap.subarray(bytesAt, bytesAt + 64), Uint8Array.of(parity)]);
    },
    recover(digest, signature) {
      heap.set(digest, digestAt);
      heap.set(signature, bytesAt);
      const parity = signature[64] as number;
      const recovered =
        call("_secp256k1_ecdsa_recoverable_signature_parse_compact", context, parsedAt, bytesAt, parity) &&
        call("_secp256k1_ecdsa_recover", context, pointAt, parsedAt, digestAt);
      if (!recovered) return undefined;
      heap[numberAt] = 65;
      call("_secp256k1_ec_pubkey_serialize", context, bytesAt, numberAt, pointAt, UNCOMPRESSED);
      return heap.slice(bytesAt + 1, bytesAt + 65);
    },
  };
}
