import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

/** Always lower case inside the node, so that equal values are equal strings and make good map keys. */
export type Hex = `0x${string}`;
export type Address = Hex;
export type Hash = Hex;

export const EMPTY_BYTES: Uint8Array = new Uint8Array(0);
export const ZERO_ADDRESS: Address = `0x${"00".repeat(20)}`;
export const ZERO_HASH: Hash = `0x${"00".repeat(32)}`;

export function toHex(bytes: Uint8Array): Hex {
  return `0x${bytesToHex(bytes)}`;
}

export function fromHex(hex: Hex): Uint8Array {
  return hexToBytes(hex.slice(2));
}

export function toBigInt(bytes: Uint8Array): bigint {
  if (bytes.length > 6) return BigInt(toHex(bytes));
  let value = 0;
  for (const byte of bytes) value = value * 256 + byte;
  return BigInt(value);
}

/** Big-endian: with no leading zeros, or padded on the left to `size` bytes. */
export function fromBigInt(value: bigint, size?: number): Uint8Array {
  const digits = value === 0n ? "" : value.toString(16);
  return hexToBytes(
    digits.padStart(size === undefined ? digits.length + (digits.length % 2) : size * 2, "0"),
  );
}

export function toQuantity(value: bigint | number): Hex {
  return `0x${value.toString(16)}`;
}

export function trimZeros(bytes: Uint8Array): Uint8Array {
  let start = 0;
  while (bytes[start] === 0) start++;
  return start === 0 ? bytes : bytes.subarray(start);
}

export function padLeft(bytes: Uint8Array, size: number): Uint8Array {
  const padded = new Uint8Array(size);
  padded.set(bytes, size - bytes.length);
  return padded;
}

/** Takes an array, since spreading a block's worth of parts would overflow the stack. */
export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Views of `size` bytes each; the last may be shorter. */
export function split(bytes: Uint8Array, size: number): Uint8Array[] {
  const parts: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += size) parts.push(bytes.subarray(at, at + size));
  return parts;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

const encoder = new TextEncoder();

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** A big-endian integer of up to 53 bits. */
export function readUint(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let i = at; i < at + size; i++) value = value * 256 + (bytes[i] as number);
  return value;
}

export function writeUint(bytes: Uint8Array, at: number, size: number, value: number): void {
  for (let i = at + size - 1, rest = value; i >= at; i--, rest = Math.floor(rest / 256))
    bytes[i] = rest % 256;
}
