import { encode } from "@ethereumjs/rlp";
import { concat, fromHex, type Hex, toBigInt, toHex } from "./bytes.ts";

// @ethereumjs/rlp copies at every level of a tree, and decodes all of it by recursion. The encoder here copies
// once, and the reader is lazy and flat: hostile nesting costs nothing, and an item's own bytes stay at hand for
// hashing. What bench/parts/rlp.ts does not show to be 1.5 times faster here is left to the library.

export class DecodeError extends Error {
  override name = "DecodeError";
}

/** An item that is already RLP, to be placed in a list as it is. */
export class Encoded {
  readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }
}

export type RlpInput = Uint8Array | Hex | bigint | number | Encoded | readonly RlpInput[];

const STRING = 0x80;
const LIST = 0xc0;
const SHORT_LIMIT = 56;

export function encodeRlp(input: RlpInput): Uint8Array {
  const parts: Uint8Array[] = [];
  collect(input, parts);
  return concat(parts);
}

/** Wraps items that are already encoded and joined. */
export function wrapList(...payload: Uint8Array[]): Uint8Array {
  const length = payload.reduce((sum, part) => sum + part.length, 0);
  return concat([prefix(LIST, length), ...payload]);
}

function collect(input: RlpInput, parts: Uint8Array[]): number {
  if (input instanceof Encoded) {
    parts.push(input.bytes);
    return input.bytes.length;
  }
  if (typeof input === "object" && !(input instanceof Uint8Array)) {
    const slot = parts.push(SINGLE_BYTES[0] as Uint8Array) - 1;
    let length = 0;
    for (const item of input) length += collect(item, parts);
    const head = prefix(LIST, length);
    parts[slot] = head;
    return head.length + length;
  }
  if (typeof input === "bigint" && input > Number.MAX_SAFE_INTEGER) {
    const item = encode(input);
    parts.push(item);
    return item.length;
  }
  const bytes = toBytes(input);
  if (bytes.length === 1 && (bytes[0] as number) < STRING) {
    parts.push(bytes);
    return 1;
  }
  const head = prefix(STRING, bytes.length);
  parts.push(head, bytes);
  return head.length + bytes.length;
}

const SINGLE_BYTES = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));

function toBytes(input: Uint8Array | Hex | bigint | number): Uint8Array {
  if (typeof input === "object") return input;
  if (typeof input === "string") return fromHex(input);
  if (input < 0) throw new RangeError(`RLP cannot hold the negative number ${input}`);
  return bigEndian(Number(input));
}

function bigEndian(value: number): Uint8Array {
  let length = 0;
  for (let rest = value; rest >= 1; rest /= 256) length++;
  const bytes = new Uint8Array(length);
  for (let rest = value; length > 0; rest = Math.floor(rest / 256)) bytes[--length] = rest % 256;
  return bytes;
}

function prefix(base: number, length: number): Uint8Array {
  if (length < SHORT_LIMIT) return SINGLE_BYTES[base + length] as Uint8Array;
  const size = bigEndian(length);
  return concat([SINGLE_BYTES[base + SHORT_LIMIT - 1 + size.length] as Uint8Array, size]);
}

/** Reads the items of one list in order. Accepts canonical RLP only, and names the field in each error. */
export class RlpReader {
  readonly #bytes: Uint8Array;
  readonly #end: number;
  readonly #name: string;
  #at: number;

  private constructor(bytes: Uint8Array, start: number, end: number, name: string) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
    this.#name = name;
  }

  /** Reads `bytes` as exactly one list. */
  static list(bytes: Uint8Array, name: string): RlpReader {
    const outer = RlpReader.sequence(bytes, name);
    const list = outer.list(name);
    outer.end();
    return list;
  }

  /** Reads `bytes` as items laid end to end. */
  static sequence(bytes: Uint8Array, name: string): RlpReader {
    return new RlpReader(bytes, 0, bytes.length, name);
  }

  get done(): boolean {
    return this.#at >= this.#end;
  }

  get atList(): boolean {
    return !this.done && (this.#bytes[this.#at] as number) >= LIST;
  }

  /** The next item's offset in the bytes first given. */
  get position(): number {
    return this.#at;
  }

  end(): void {
    if (!this.done) throw new DecodeError(`rlp: ${this.#name} has trailing data`);
  }

  list(field: string): RlpReader {
    if (!this.done && !this.atList) throw this.#error(field, "is not a list");
    const start = this.#advance(field);
    return new RlpReader(this.#bytes, start, this.#at, field);
  }

  /** Reads a list of like items. */
  items<T>(field: string, read: (list: RlpReader) => T, maxItems = Number.POSITIVE_INFINITY): T[] {
    const list = this.list(field);
    const items: T[] = [];
    while (!list.done) {
      if (items.length >= maxItems) throw this.#error(field, `has more than ${maxItems} items`);
      items.push(read(list));
    }
    return items;
  }

  /** Reads a list of fixed fields, all of which `read` must take. */
  record<T>(field: string, read: (fields: RlpReader) => T): T {
    const fields = this.list(field);
    const value = read(fields);
    fields.end();
    return value;
  }

  /** The next item with its prefix. */
  raw(field: string): Uint8Array {
    const start = this.#at;
    this.#advance(field);
    return this.#bytes.subarray(start, this.#at);
  }

  bytes(field: string, size?: number): Uint8Array {
    if (this.atList) throw this.#error(field, "is a list");
    const start = this.#advance(field);
    const length = this.#at - start;
    if (size !== undefined && length !== size) throw this.#error(field, `has ${length} bytes, want ${size}`);
    return this.#bytes.subarray(start, this.#at);
  }

  hex(field: string, size?: number): Hex {
    return toHex(this.bytes(field, size));
  }

  bigint(field: string, maxBytes = 32): bigint {
    const bytes = this.bytes(field);
    if (bytes.length > maxBytes) throw this.#error(field, `is longer than ${maxBytes * 8} bits`);
    if (bytes[0] === 0) throw this.#error(field, "has leading zeros");
    return toBigInt(bytes);
  }

  number(field: string): number {
    const value = Number(this.bigint(field, 8));
    if (!Number.isSafeInteger(value)) throw this.#error(field, "is longer than 53 bits");
    return value;
  }

  /** Steps over one item and returns where its payload starts. */
  #advance(field: string): number {
    if (this.done) throw this.#error(field, "is missing");
    const bytes = this.#bytes;
    const first = bytes[this.#at] as number;
    if (first < STRING) return this.#at++;
    let start = this.#at + 1;
    let length = first - (first < LIST ? STRING : LIST);
    if (length >= SHORT_LIMIT) {
      const lengthEnd = start + length - SHORT_LIMIT + 1;
      if (lengthEnd > this.#end) throw this.#error(field, "is cut short");
      const padded = bytes[start] === 0;
      for (length = 0; start < lengthEnd; start++) length = length * 256 + (bytes[start] as number);
      if (padded || length < SHORT_LIMIT) throw this.#error(field, "has a non-canonical size");
    }
    if (start + length > this.#end) throw this.#error(field, "is cut short");
    if (first === STRING + 1 && (bytes[start] as number) < STRING) {
      throw this.#error(field, "has a non-canonical size");
    }
    this.#at = start + length;
    return start;
  }

  #error(field: string, problem: string): DecodeError {
    return new DecodeError(`rlp: ${field === this.#name ? field : `${this.#name}.${field}`} ${problem}`);
  }
}
