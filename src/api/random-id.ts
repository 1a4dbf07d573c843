import { type Hex, toHex } from "../primitives/bytes.ts";

/** 16 bytes that nobody can guess. The first is never small, so clients that read the id as a number keep it whole. */
export function randomId(first = 0xff): Hex {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[0] = first;
  return toHex(bytes);
}
