import { EVMError, type ExecResult } from "@ethereumjs/evm";
import type { CallFrame } from "./interpreter/call-frame.ts";
import { Op, opcodeName, stackInputs } from "./opcodes.ts";

// Why a frame failed, in geth's words, which tools match on.

export const REVERTED = "execution reverted";
const OUT_OF_GAS = "out of gas";
export const CODE_STORE_OUT_OF_GAS = "contract creation code storage out of gas";

const LIBRARY = EVMError.errorMessages;

/** Failures of a creation whose code had run to its end. */
const DEPOSIT_FAILURES = new Map<string, string>([
  [LIBRARY.CODESTORE_OUT_OF_GAS, CODE_STORE_OUT_OF_GAS],
  [LIBRARY.CODESIZE_EXCEEDS_MAXIMUM, "max code size exceeded"],
  [LIBRARY.INVALID_BYTECODE_RESULT, "invalid code: must not begin with 0xef"],
]);

const TEXTS = new Map<string, string>([
  ...DEPOSIT_FAILURES,
  [LIBRARY.REVERT, REVERTED],
  [LIBRARY.INVALID_JUMP, "invalid jump destination"],
  [LIBRARY.STATIC_STATE_CHANGE, "write protection"],
  [LIBRARY.CREATE_COLLISION, "contract address collision"],
  [LIBRARY.INITCODE_SIZE_VIOLATION, "max initcode size exceeded"],
  [LIBRARY.STACK_OVERFLOW, "stack limit reached 1024 (1023)"],
]);

/** The frame that a message ran in. A precompile, or an account with no code, has none. */
export function frameOf(result: ExecResult): CallFrame | undefined {
  return result.runState as CallFrame | undefined;
}

export function failureText(result: ExecResult): string | undefined {
  const error = result.exceptionError?.error;
  if (error === undefined) return undefined;
  const run = frameOf(result);
  if (run && error === LIBRARY.INVALID_OPCODE) return `invalid opcode: ${opcodeName(run.opCode)}`;
  if (run && error === LIBRARY.STACK_UNDERFLOW) {
    return `stack underflow (${run.stack.length} <=> ${stackInputs(run.opCode)})`;
  }
  if (run && error === LIBRARY.OUT_OF_GAS && run.opCode === Op.RETURNDATACOPY && run.stack.length >= 3) {
    const [, offset = 0n, size = 0n] = run.stack.peek(3);
    if (offset + size > BigInt(run.returnBytes.length)) return "return data out of bounds";
  }
  if (run && error === LIBRARY.OUT_OF_GAS && !run.error) return CODE_STORE_OUT_OF_GAS;
  return TEXTS.get(error) ?? error;
}

/** Whether more gas might have helped. */
export function isOutOfGas(failure: string): boolean {
  return failure.endsWith(OUT_OF_GAS);
}

/** Whether an opcode failed, as against a revert or a refused code deposit. */
export function isOpcodeFailure(failure: string): boolean {
  return failure !== REVERTED && ![...DEPOSIT_FAILURES.values()].includes(failure);
}
