import { fromHex, type Hex } from "./bytes.ts";
import { keccak } from "./keccak.ts";

export const BLOOM_BYTES = 256;
export const EMPTY_BLOOM: Uint8Array = new Uint8Array(BLOOM_BYTES);

/** The three bit positions of an address or topic. Compute them once to test many blooms. */
export function bloomBits(item: Hex): number[] {
  const hash = keccak(fromHex(item));
  return [0, 2, 4].map((at) => (((hash[at] as number) << 8) | (hash[at + 1] as number)) & 2047);
}

export function setBloomBits(bloom: Uint8Array, bits: readonly number[]): void {
  for (const bit of bits) {
    const at = BLOOM_BYTES - 1 - (bit >> 3);
    bloom[at] = (bloom[at] as number) | (1 << (bit & 7));
  }
}

export function hasBloomBits(bloom: Uint8Array, bits: readonly number[]): boolean {
  return bits.every((bit) => (bloom[BLOOM_BYTES - 1 - (bit >> 3)] as number) & (1 << (bit & 7)));
}

export function mergeBlooms(blooms: Iterable<Uint8Array>): Uint8Array {
  const merged = new Uint8Array(BLOOM_BYTES);
  for (const bloom of blooms) {
    if (bloom === EMPTY_BLOOM) continue;
    for (let i = 0; i < BLOOM_BYTES; i++) merged[i] = (merged[i] as number) | (bloom[i] as number);
  }
  return merged;
}

export function isEmptyBloom(bloom: Uint8Array): boolean {
  return bloom.every((byte) => byte === 0);
}
