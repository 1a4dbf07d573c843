import { EVMError } from "@ethereumjs/evm";
import { equalBytes, padLeft } from "../../primitives/bytes.ts";

// herumi's mcl, as built by mcl-wasm. Its JavaScript wrapper compiles Wasm from bytes and holds one curve
// for the whole process, so this calls the C interface directly, with one instance for each curve.

type Pointer = number;
type Exports = Record<string, (...args: number[]) => number>;

export interface CurveSpec {
  /** mcl's number for the curve. */
  readonly id: number;
  readonly fieldBytes: number;
  /** A field element's size in a precompile's input. */
  readonly encodedBytes: number;
  /** Whether an element of Fp2 is written with its imaginary part first. */
  readonly imaginaryFirst: boolean;
}

/** G1's coordinates have one field element each, and G2's two. */
export type Group = 1 | 2;

const FP_BYTES = 48;
const FR_BYTES = 32;
const GT_BYTES = 12 * FP_BYTES;
/** The build's limb counts, which `mclBn_init` checks: 4 for Fr and 6 for Fp. */
const BUILD_SIGNATURE = 46;
const HASH_TO_CURVE_MODE = 5;
const MEMORY_PAGES = 32;
/** Terms or pairs handed to mcl at once, so that its memory never grows with the input. */
const BATCH = 64;
const SCRATCH_BYTES = 64 * 1024;

let module: WebAssembly.Module | undefined;

/** The pairing precompiles need this. Nothing is instantiated until one of them runs. */
export function useWasmMcl(compiled: WebAssembly.Module): void {
  module = compiled;
}

function invalidPoint(): EVMError {
  return new EVMError(EVMError.errorMessages.BLS_12_381_POINT_NOT_ON_CURVE);
}

/** One pairing curve, in 2 MiB of Wasm memory. */
export class MclCurve {
  readonly #spec: CurveSpec;
  readonly #wasm: Exports;
  readonly #memory = new WebAssembly.Memory({ initial: MEMORY_PAGES });
  readonly #io: Pointer;
  #free: Pointer;
  #heap = new Uint8Array(this.#memory.buffer);

  constructor(spec: CurveSpec) {
    if (!module) throw new Error("the pairing precompiles need mcl.wasm: call useWasmMcl first");
    this.#spec = spec;
    this.#wasm = new WebAssembly.Instance(module, { env: { memory: this.#memory } }).exports as Exports;
    this.#call("__wasm_call_ctors");
    if (this.#call("mclBn_init", spec.id, BUILD_SIGNATURE) !== 0) throw new Error("mcl did not start");
    // Additions take points outside the subgroup, so the order is checked only where it is asked for.
    this.#call("mclBn_verifyOrderG1", 0);
    this.#call("mclBn_verifyOrderG2", 0);
    if (spec.fieldBytes === FP_BYTES) this.#call("mclBn_setMapToMode", HASH_TO_CURVE_MODE);
    this.#io = this.#call("malloc", SCRATCH_BYTES);
    this.#free = this.#io;
  }

  /** The size of a point in a precompile's input. */
  pointBytes(group: Group): number {
    return 2 * group * this.#spec.encodedBytes;
  }

  add(group: Group, input: Uint8Array): Uint8Array {
    const [sum, other] = [this.#begin(pointSize(group)), this.#take(pointSize(group))];
    this.#readPoint(group, sum, input, 0, false);
    this.#readPoint(group, other, input, this.pointBytes(group), false);
    this.#call(`mclBnG${group}_add`, sum, sum, other);
    return this.#writePoint(group, sum);
  }

  /** The sum of point × scalar over the input's terms, each a point and then 32 bytes. */
  multiplyAndSum(group: Group, input: Uint8Array): Uint8Array {
    const size = pointSize(group);
    const [sum, part] = [this.#begin(size), this.#take(size)];
    const [points, scalars] = [this.#take(BATCH * size), this.#take(BATCH * FR_BYTES)];
    this.#call(`mclBnG${group}_clear`, sum);
    for (let at = 0; at < input.length; ) {
      let count = 0;
      for (; count < BATCH && at < input.length; count++, at += FR_BYTES) {
        this.#readPoint(group, points + count * size, input, at, true);
        at += this.pointBytes(group);
        this.#bytes.set(input.subarray(at, at + FR_BYTES), this.#io);
        this.#call("mclBnFr_setBigEndianMod", scalars + count * FR_BYTES, this.#io, FR_BYTES);
      }
      this.#call(`mclBnG${group}_mulVec`, part, points, scalars, count);
      this.#call(`mclBnG${group}_add`, sum, sum, part);
    }
    return this.#writePoint(group, sum);
  }

  /** Whether the product of the pairings of the input's (G1, G2) pairs is one. */
  checkPairs(input: Uint8Array): boolean {
    const [product, part] = [this.#begin(GT_BYTES), this.#take(GT_BYTES)];
    const [left, right] = [this.#take(BATCH * pointSize(1)), this.#take(BATCH * pointSize(2))];
    this.#call("mclBnGT_setInt32", product, 1);
    for (let at = 0; at < input.length; ) {
      let count = 0;
      for (; count < BATCH && at < input.length; at += this.pointBytes(1) + this.pointBytes(2)) {
        const p = this.#readPoint(1, left + count * pointSize(1), input, at, true);
        const q = this.#readPoint(2, right + count * pointSize(2), input, at + this.pointBytes(1), true);
        if (p && q) count++;
      }
      if (count === 0) continue;
      this.#call("mclBn_millerLoopVec", part, left, right, count);
      this.#call("mclBnGT_mul", product, product, part);
    }
    this.#call("mclBn_finalExp", product, product);
    return this.#call("mclBnGT_isOne", product) === 1;
  }

  /** RFC 9380's map from a field element to the group. */
  map(group: Group, input: Uint8Array): Uint8Array {
    const [point, element] = [this.#begin(pointSize(group)), this.#take(group * FP_BYTES)];
    for (let i = 0; i < group; i++)
      this.#readElement(element + i * FP_BYTES, input, i * this.#spec.encodedBytes);
    const failed = this.#call(group === 1 ? "mclBnFp_mapToG1" : "mclBnFp2_mapToG2", point, element);
    if (failed) throw new Error("mcl could not map to the curve");
    return this.#writePoint(group, point);
  }

  /** From the compressed form of ZCash and Ethereum to a precompile's. Undefined if it is not on the curve. */
  decompressG1(compressed: Uint8Array): Uint8Array | undefined {
    const point = this.#begin(pointSize(1));
    this.#bytes.set(compressed, this.#io);
    this.#call("mclBn_setETHserialization", 1);
    const read = this.#call("mclBnG1_deserialize", point, this.#io, compressed.length);
    const written = read && this.#call("mclBnG1_serialize", this.#io, compressed.length, point);
    this.#call("mclBn_setETHserialization", 0);
    // Only the one encoding of each point counts, whatever else mcl would take.
    const isCanonical = equalBytes(this.#bytes.subarray(this.#io, this.#io + written), compressed);
    return isCanonical ? this.#writePoint(1, point) : undefined;
  }

  /** Says whether the point is other than infinity, which is written as zeros. */
  #readPoint(group: Group, point: Pointer, input: Uint8Array, at: number, needsSubgroup: boolean): boolean {
    this.#call(`mclBnG${group}_clear`, point);
    if (!input.subarray(at, at + this.pointBytes(group)).some(Boolean)) return false;
    for (let i = 0; i < 2 * group; i++) {
      this.#readElement(point + this.#position(group, i), input, at + i * this.#spec.encodedBytes);
    }
    this.#call("mclBnFp_setInt32", point + 2 * group * FP_BYTES, 1);
    if (!this.#call(`mclBnG${group}_isValid`, point)) throw invalidPoint();
    // bn254's G1 is the whole curve.
    const isWholeCurve = group === 1 && this.#spec.fieldBytes !== FP_BYTES;
    if (needsSubgroup && !isWholeCurve && !this.#call(`mclBnG${group}_isValidOrder`, point))
      throw invalidPoint();
    return true;
  }

  #readElement(element: Pointer, input: Uint8Array, at: number): void {
    const { encodedBytes, fieldBytes } = this.#spec;
    const heap = this.#bytes;
    let padding = 0;
    for (let i = 0; i < encodedBytes - fieldBytes; i++) padding |= input[at + i] as number;
    for (let i = 0; i < fieldBytes; i++) heap[this.#io + i] = input[at + encodedBytes - 1 - i] as number;
    if (padding || this.#call("mclBnFp_deserialize", element, this.#io, fieldBytes) !== fieldBytes) {
      throw new EVMError(EVMError.errorMessages.BLS_12_381_FP_NOT_IN_FIELD);
    }
  }

  #writePoint(group: Group, point: Pointer): Uint8Array {
    const { encodedBytes, fieldBytes } = this.#spec;
    const output = new Uint8Array(this.pointBytes(group));
    if (this.#call(`mclBnG${group}_isZero`, point)) return output;
    this.#call(`mclBnG${group}_normalize`, point, point);
    for (let i = 0; i < 2 * group; i++) {
      this.#call("mclBnFp_serialize", this.#io, fieldBytes, point + this.#position(group, i));
      const heap = this.#bytes;
      for (let k = 0; k < fieldBytes; k++)
        output[(i + 1) * encodedBytes - 1 - k] = heap[this.#io + k] as number;
    }
    return output;
  }

  /** Where in mcl's point the input's `index`th field element belongs. */
  #position(group: Group, index: number): number {
    return (group === 2 && this.#spec.imaginaryFirst ? index ^ 1 : index) * FP_BYTES;
  }

  #begin(size: number): Pointer {
    this.#free = this.#io + FP_BYTES;
    return this.#take(size);
  }

  #take(size: number): Pointer {
    this.#free += size;
    return this.#free - size;
  }

  /** Growing the memory detaches earlier views of it. */
  get #bytes(): Uint8Array {
    if (this.#heap.length === 0) this.#heap = new Uint8Array(this.#memory.buffer);
    return this.#heap;
  }

  #call(name: string, ...args: number[]): number {
    return (this.#wasm[name] as Exports[string])(...args);
  }
}

/** mcl holds three coordinates. */
function pointSize(group: Group): number {
  return 3 * group * FP_BYTES;
}

export function booleanWord(value: boolean): Uint8Array {
  return padLeft(Uint8Array.of(Number(value)), 32);
}
