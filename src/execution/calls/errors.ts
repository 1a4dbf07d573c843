import { toBigInt } from "../../primitives/bytes.ts";
import { REVERTED } from "../failure.ts";
import type { TxResult } from "../run-transaction.ts";

/** A call that cannot be run as asked, or that failed. The message is for the caller. */
export class CallError extends Error {
  override name = "CallError";
}

export class RevertError extends CallError {
  override name = "RevertError";
  readonly output: Uint8Array;

  constructor(output: Uint8Array) {
    const reason = revertReason(output);
    super(reason === undefined ? REVERTED : `${REVERTED}: ${reason}`);
    this.output = output;
  }
}

export function failureOf({ error, output }: Pick<TxResult, "error" | "output">): CallError | undefined {
  if (error === undefined) return undefined;
  return error === REVERTED ? new RevertError(output) : new CallError(error);
}

const ERROR_SELECTOR = 0x08c379a0n;
const PANIC_SELECTOR = 0x4e487b71n;
/** The whole reason is still in the error's data. */
const MAX_REASON_BYTES = 4096;

/** Solidity's panic codes, in the words that tools expect from geth. */
const PANICS = new Map([
  [0x00n, "generic panic"],
  [0x01n, "assert(false)"],
  [0x11n, "arithmetic underflow or overflow"],
  [0x12n, "division or modulo by zero"],
  [0x21n, "enum overflow"],
  [0x22n, "invalid encoded storage byte array accessed"],
  [0x31n, "out-of-bounds array access; popping on an empty array"],
  [0x32n, "out-of-bounds access of an array or bytesN"],
  [0x41n, "out of memory"],
  [0x51n, "uninitialized function"],
]);

/** The text of a well-formed `Error(string)` or `Panic(uint256)`. */
export function revertReason(output: Uint8Array): string | undefined {
  const body = output.subarray(4);
  if (body.length < 32) return undefined;
  const wordAt = (at: number) => toBigInt(body.subarray(at, at + 32));
  const selector = toBigInt(output.subarray(0, 4));
  if (selector === PANIC_SELECTOR) {
    return PANICS.get(wordAt(0)) ?? `unknown panic code: 0x${wordAt(0).toString(16)}`;
  }
  const start = Number(wordAt(0)) + 32;
  if (selector !== ERROR_SELECTOR || start > body.length) return undefined;
  const length = Number(wordAt(start - 32));
  if (start + length > body.length) return undefined;
  return new TextDecoder().decode(body.subarray(start, start + Math.min(length, MAX_REASON_BYTES)));
}
