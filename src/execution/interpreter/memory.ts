import { EMPTY_BYTES } from "../../primitives/bytes.ts";
import type { WorkMeter } from "../work.ts";
import { ALLOCATE_BYTE_NS } from "./opcode-work.ts";
import { readWord } from "./words.ts";

const MIN_GROWTH_BYTES = 1024;

/** One frame's memory. Gas has been paid for a range before it is asked for. */
export class Memory {
  readonly #meter: WorkMeter;
  #bytes = EMPTY_BYTES;

  constructor(meter: WorkMeter) {
    this.#meter = meter;
  }

  get allocatedBytes(): number {
    return this.#bytes.length;
  }

  extend(offset: number, size: number): void {
    const allocated = this.#bytes.length;
    if (size === 0 || offset + size <= allocated) return;
    // By a fixed share, so that copying stays linear; by a small one, as a thousand frames may be live.
    const length = Math.max(offset + size, allocated + (allocated >>> 3) + MIN_GROWTH_BYTES);
    this.#meter.hold(length - allocated);
    this.#meter.charge(length * ALLOCATE_BYTE_NS);
    const grown = new Uint8Array(length);
    grown.set(this.#bytes);
    this.#bytes = grown;
  }

  read(offset: number, size: number, asView = false): Uint8Array {
    if (size === 0) return EMPTY_BYTES;
    this.extend(offset, size);
    return asView ? this.#bytes.subarray(offset, offset + size) : this.#bytes.slice(offset, offset + size);
  }

  /** Memory that has not been allocated reads as zeros. */
  readWord(offset: number): bigint {
    return readWord(this.#bytes, offset);
  }

  writeByte(offset: number, byte: number): void {
    this.extend(offset, 1);
    this.#bytes[offset] = byte;
  }

  /** Zeros make up for a `value` shorter than `size`. */
  write(offset: number, size: number, value: Uint8Array): void {
    if (size === 0) return;
    this.extend(offset, size);
    this.#bytes.set(value, offset);
    if (value.length < size) this.#bytes.fill(0, offset + value.length, offset + size);
  }
}
