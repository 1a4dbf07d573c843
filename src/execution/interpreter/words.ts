import { type Address, EMPTY_BYTES, type Hash, trimZeros } from "../../primitives/bytes.ts";

// The stack's 256-bit numbers as bytes and as text. EthereumJS goes by way of hex, which takes over a microsecond.

const WORD_BYTES = 32;

/** As many as fit in one of V8's small integers. */
const SMALL_BYTES = 3;
const LIMB_BYTES = 8;
const MAX_LIMB = 2n ** 64n - 1n;

const scratch = new Uint8Array(WORD_BYTES);
const limbs = new DataView(scratch.buffer);

/** The `size` bytes from `start` as a number. Zeros stand in past the end of `bytes`. */
export function readWord(bytes: Uint8Array, start: number, size = WORD_BYTES): bigint {
  const end = start + size;
  const present = end < bytes.length ? end : bytes.length;
  let at = start;
  while (at < present && bytes[at] === 0) at++;
  if (at >= present) return 0n;
  if (end === present && end - at <= SMALL_BYTES) {
    let small = 0;
    while (at < end) small = (small << 8) | (bytes[at++] as number);
    return BigInt(small);
  }
  const first = WORD_BYTES - (end - at);
  let limb = first - (first % LIMB_BYTES);
  let to = limb;
  while (to < first) scratch[to++] = 0;
  while (at < present) scratch[to++] = bytes[at++] as number;
  while (to < WORD_BYTES) scratch[to++] = 0;
  let word = limbs.getBigUint64(limb);
  for (limb += LIMB_BYTES; limb < WORD_BYTES; limb += LIMB_BYTES)
    word = (word << 64n) | limbs.getBigUint64(limb);
  return word;
}

/** All 32 bytes. They are valid until the next call into this file. */
export function wordBytes(word: bigint): Uint8Array {
  let limb = WORD_BYTES - LIMB_BYTES;
  for (let rest = word; ; rest >>= 64n, limb -= LIMB_BYTES) {
    limbs.setBigUint64(limb, rest);
    if (rest <= MAX_LIMB) break;
  }
  for (let at = 0; at < limb; at += 4) limbs.setUint32(at, 0);
  return scratch;
}

/** With no leading zeros, as the state keeps a slot's value. */
export function trimmedBytes(word: bigint): Uint8Array {
  return word === 0n ? EMPTY_BYTES : trimZeros(wordBytes(word)).slice();
}

export function wordHex(word: bigint): Hash {
  return `0x${word.toString(16).padStart(64, "0")}`;
}

export function wordAddress(word: bigint): Address {
  return `0x${BigInt.asUintN(160, word).toString(16).padStart(40, "0")}`;
}
