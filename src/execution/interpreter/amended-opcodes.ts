import { EVMError } from "@ethereumjs/evm";
import { type Address, EMPTY_BYTES, fromBigInt, toBigInt } from "../../primitives/bytes.ts";
import { codeHashOf, isEmpty } from "../../state/account.ts";
import { MAX_INIT_CODE_BYTES } from "../transaction-rules.ts";
import type { CallFrame } from "./call-frame.ts";
import { readWord, wordAddress } from "./words.ts";

// The opcodes whose effect is not left to EthereumJS, each with the reason.

const { INITCODE_SIZE_VIOLATION } = EVMError.errorMessages;
const PUSH0 = 0x5f;

export function push(frame: CallFrame): void {
  const size = frame.opCode - PUSH0;
  frame.stack.push(readWord(frame.code, frame.programCounter, size));
  frame.programCounter += size;
}

function jumpIf(frame: CallFrame): void {
  const target = frame.stack.pop();
  if (frame.stack.pop() !== 0n) frame.jump(target);
}

function copyToMemory({ stack, memory }: CallFrame, source: Uint8Array): void {
  const offset = Number(stack.pop());
  const start = Number(stack.pop());
  const size = Number(stack.pop());
  memory.write(offset, size, start < source.length ? source.subarray(start, start + size) : EMPTY_BYTES);
}

function popAddress({ stack }: CallFrame): Address {
  return wordAddress(stack.pop());
}

function pushCodeHash(frame: CallFrame): void {
  const account = frame.scope.state.account(popAddress(frame));
  frame.stack.push(account && !isEmpty(account) ? toBigInt(codeHashOf(account)) : 0n);
}

async function create(frame: CallFrame, isSalted: boolean): Promise<void> {
  const { stack, memory } = frame;
  const value = stack.pop();
  const offset = Number(stack.pop());
  const size = Number(stack.pop());
  const salt = isSalted ? fromBigInt(stack.pop(), 32) : undefined;
  if (frame.scope.context.rules.shanghai && size > MAX_INIT_CODE_BYTES) {
    throw new EVMError(INITCODE_SIZE_VIOLATION);
  }
  stack.push(await frame.create(value, memory.read(offset, size, true), salt));
}

export const AMENDED_OPCODES: Readonly<Record<string, (frame: CallFrame) => void | Promise<void>>> = {
  // It treats code that starts with 0xEF00 as EOF, which no fork has adopted.
  CREATE: (frame) => create(frame, false),
  CREATE2: (frame) => create(frame, true),
  EXTCODESIZE: (frame) => frame.stack.push(BigInt(frame.stateManager.code(popAddress(frame)).length)),
  EXTCODEHASH: pushCodeHash,
  EXTCODECOPY: (frame) => copyToMemory(frame, frame.stateManager.code(popAddress(frame))),

  // It pads by spreading into a plain array, which for 3 MB of zeros takes tens of megabytes.
  CALLDATACOPY: (frame) => copyToMemory(frame, frame.env.callData),
  CODECOPY: (frame) => copyToMemory(frame, frame.code),

  // It wants a table as large as the code, and hashes all the code to word a bad jump's error.
  JUMP: (frame) => frame.jump(frame.stack.pop()),
  JUMPI: jumpIf,

  // It stops by throwing, which takes microseconds.
  STOP: (frame) => frame.finish(EMPTY_BYTES),

  // It wants every PUSH of a contract decoded ahead, in a table many times the size of the code.
  PUSH: push,
};
