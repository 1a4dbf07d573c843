import { EMPTY_BYTES } from "../../primitives/bytes.ts";
import type { WorkMeter } from "../work.ts";

const MIN_GROWTH_BYTES = 1024;
const EMPTY_VIEW: DataView = new DataView(EMPTY_BYTES.buffer);

/** One frame's memory. Gas has been paid for a range before it is asked for. */
export class Memory {
  readonly #meter: WorkMeter;
  #bytes = EMPTY_BYTES;
  #view = EMPTY_VIEW;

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
    const grown = new Uint8Array(length);
    grown.set(this.#bytes);
    this.#bytes = grown;
    this.#view = new DataView(grown.buffer);
  }

  read(offset: number, size: number, asView = false): Uint8Array {
    if (size === 0) return EMPTY_BYTES;
    this.extend(offset, size);
    return asView ? this.#bytes.subarray(offset, offset + size) : this.#bytes.slice(offset, offset + size);
  }

  /** Zeros make up for a `value` shorter than `size`. */
  write(offset: number, size: number, value: Uint8Array): void {
    if (size === 0) return;
    this.extend(offset, size);
    this.#bytes.set(value, offset);
    if (value.length < size) this.#bytes.fill(0, offset + value.length, offset + size);
  }

  readWord(offset: number): bigint {
    this.extend(offset, 32);
    const view = this.#view;
    let word = view.getBigUint64(offset);
    for (let at = offset + 8; at < offset + 32; at += 8) {
      word = word === 0n ? view.getBigUint64(at) : (word << 64n) | view.getBigUint64(at);
    }
    return word;
  }

  writeWord(offset: number, word: bigint): void {
    this.extend(offset, 32);
    const view = this.#view;
    for (let at = offset + 24, rest = word; at >= offset; at -= 8, rest >>= 64n) view.setBigUint64(at, rest);
  }
}
