import { EVMError, type ExecResult, type PrecompileInput } from "@ethereumjs/evm";
import { EMPTY_BYTES } from "../../primitives/bytes.ts";

// EIP-152. A round costs one gas, so its speed bounds how slow a block can be. EthereumJS's carries overflow
// V8's small integers; here each 64-bit word is a pair of int32s, low first, and nothing leaves that range.

const { OUT_OF_GAS, OUT_OF_RANGE } = EVMError.errorMessages;

const INPUT_BYTES = 213;
const STATE_AT = 4;
const MESSAGE_AT = 68;
const COUNTER_AT = 196;
const FINAL_AT = 212;

/** RFC 7693, sections 2.6 and 2.7. */
const IV =
  "6a09e667f3bcc908 bb67ae8584caa73b 3c6ef372fe94f82b a54ff53a5f1d36f1 510e527fade682d1 9b05688c2b3e6c1f 1f83d9abfb41bd6b 5be0cd19137e2179"
    .split(" ")
    .flatMap((word) => [word.slice(8), word.slice(0, 8)].map((half) => Number.parseInt(half, 16)));
const SIGMA = [
  "0123456789abcdef",
  "ea489fd61c02b753",
  "b8c052fdae367194",
  "7931dcbe265a40f8",
  "905724afe1bc683d",
  "2c6a0b834d75fe19",
  "c51fed4a0763928b",
  "db7ec13950f4862a",
  "6fe9b308c2d714a5",
  "a2847615fb9e3cd0",
].flatMap((round) => Array.from(round, (digit) => Number.parseInt(digit, 16)));

const work = new Int32Array(32);
/** The message, in the order in which ten rounds take its words. */
const schedule = new Int32Array(2 * SIGMA.length);

function carry(a: number, b: number, sum: number): number {
  return ((a & b) | ((a | b) & ~sum)) >>> 31;
}

/** Half of the RFC's G: a += b + m, d = (d ^ a) >>> 32, c += d, b = (b ^ c) >>> 24; and again by 16 and 63. */
function mix(a: number, b: number, c: number, d: number, m: number): void {
  let aLow = work[a] as number;
  let aHigh = work[a + 1] as number;
  let bLow = work[b] as number;
  let bHigh = work[b + 1] as number;
  let cLow = work[c] as number;
  let cHigh = work[c + 1] as number;
  let dLow = work[d] as number;
  let dHigh = work[d + 1] as number;
  for (let half = 0; half < 2; half++) {
    const mLow = schedule[m + 2 * half] as number;
    const partial = (aLow + mLow) | 0;
    aHigh = (aHigh + (schedule[m + 2 * half + 1] as number) + carry(aLow, mLow, partial)) | 0;
    aLow = (partial + bLow) | 0;
    aHigh = (aHigh + bHigh + carry(partial, bLow, aLow)) | 0;
    let low = dLow ^ aLow;
    let high = dHigh ^ aHigh;
    dLow = half ? (low >>> 16) | (high << 16) : high;
    dHigh = half ? (high >>> 16) | (low << 16) : low;
    const sum = (cLow + dLow) | 0;
    cHigh = (cHigh + dHigh + carry(cLow, dLow, sum)) | 0;
    cLow = sum;
    low = bLow ^ cLow;
    high = bHigh ^ cHigh;
    bLow = half ? (low << 1) | (high >>> 31) : (low >>> 24) | (high << 8);
    bHigh = half ? (high << 1) | (low >>> 31) : (high >>> 24) | (low << 8);
  }
  work[a] = aLow;
  work[a + 1] = aHigh;
  work[b] = bLow;
  work[b + 1] = bHigh;
  work[c] = cLow;
  work[c + 1] = cHigh;
  work[d] = dLow;
  work[d + 1] = dHigh;
}

function compress(input: DataView, rounds: number): Uint8Array {
  const half = (start: number, index: number) => input.getInt32(start + 4 * index, true);
  for (let i = 0; i < 16; i++) work[i] = half(STATE_AT, i);
  work.set(IV, 16);
  for (let i = 0; i < 4; i++) work[24 + i] = (work[24 + i] as number) ^ half(COUNTER_AT, i);
  if (input.getUint8(FINAL_AT)) for (const i of [28, 29]) work[i] = ~(work[i] as number);
  for (let i = 0; i < schedule.length; i++)
    schedule[i] = half(MESSAGE_AT, 2 * (SIGMA[i >> 1] as number) + (i & 1));
  for (let round = 0; round < rounds; round++) {
    const m = 32 * (round % 10);
    for (let i = 0; i < 8; i += 2) mix(i, 8 + i, 16 + i, 24 + i, m + 2 * i);
    for (let i = 0; i < 8; i += 2)
      mix(i, 8 + ((i + 2) & 7), 16 + ((i + 4) & 7), 24 + ((i + 6) & 7), m + 16 + 2 * i);
  }
  const output = new DataView(new ArrayBuffer(64));
  for (let i = 0; i < 16; i++) {
    output.setInt32(4 * i, half(STATE_AT, i) ^ (work[i] as number) ^ (work[16 + i] as number), true);
  }
  return new Uint8Array(output.buffer);
}

export function blake2f({ data, gasLimit }: PrecompileInput): ExecResult {
  const failure = (error: typeof OUT_OF_GAS | typeof OUT_OF_RANGE) => ({
    executionGasUsed: gasLimit,
    returnValue: EMPTY_BYTES,
    exceptionError: new EVMError(error),
  });
  if (data.length !== INPUT_BYTES || (data[FINAL_AT] as number) > 1) return failure(OUT_OF_RANGE);
  const input = new DataView(data.buffer, data.byteOffset, INPUT_BYTES);
  const rounds = input.getUint32(0);
  if (rounds > gasLimit) return failure(OUT_OF_GAS);
  return { executionGasUsed: BigInt(rounds), returnValue: compress(input, rounds) };
}
