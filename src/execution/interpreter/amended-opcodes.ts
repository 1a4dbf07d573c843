import { EVMError } from "@ethereumjs/evm";
import { type Address, EMPTY_BYTES, fromBigInt, toBigInt } from "../../primitives/bytes.ts";
import { codeHashOf, isEmpty } from "../../state/account.ts";
import { MAX_INIT_CODE_BYTES } from "../transaction-rules.ts";
import type { CallFrame } from "./call-frame.ts";
import { isJumpTarget, jumpTargets } from "./jump-targets.ts";

// The opcodes whose effect is not left to EthereumJS, each with the reason. Their gas rules are still its own.

const { INVALID_JUMP, INITCODE_SIZE_VIOLATION, STATIC_STATE_CHANGE } = EVMError.errorMessages;
const PUSH0 = 0x5f;
/** As many bytes as a number holds exactly. */
const NUMBER_BYTES = 6;

function push(frame: CallFrame): void {
  const { code } = frame;
  const end = frame.programCounter + frame.opCode - PUSH0;
  let value = 0n;
  for (let at = frame.programCounter; at < end; ) {
    const size = Math.min(end - at, NUMBER_BYTES);
    let part = 0;
    for (const partEnd = at + size; at < partEnd; at++) part = part * 256 + (code[at] ?? 0);
    value = value === 0n ? BigInt(part) : (value << BigInt(8 * size)) | BigInt(part);
  }
  frame.stack.push(value);
  frame.programCounter = end;
}

function jumpTo(frame: CallFrame, target: bigint): void {
  const pc = Number(target);
  frame.jumpTargets ??= jumpTargets(frame.code);
  if (!isJumpTarget(frame.jumpTargets, pc)) throw new EVMError(INVALID_JUMP);
  frame.programCounter = pc;
}

function jumpIf(frame: CallFrame): void {
  const [target, condition] = frame.stack.popPair();
  if (condition !== 0n) jumpTo(frame, target);
}

function storeWord({ stack, memory }: CallFrame): void {
  const [offset, word] = stack.popPair();
  memory.writeWord(Number(offset), word);
}

function copyToMemory({ stack, memory }: CallFrame, source: Uint8Array): void {
  const offset = Number(stack.pop());
  const start = Number(stack.pop());
  const size = Number(stack.pop());
  memory.write(offset, size, start < source.length ? source.subarray(start, start + size) : EMPTY_BYTES);
}

function popAddress({ stack }: CallFrame): Address {
  return `0x${BigInt.asUintN(160, stack.pop()).toString(16).padStart(40, "0")}`;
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

function storeTransient({ stack, journal, address, env }: CallFrame): void {
  if (env.isStatic) throw new EVMError(STATIC_STATE_CHANGE);
  journal.storeTransient(address, ...stack.popPair());
}

export const AMENDED_OPCODES: Readonly<Record<string, (frame: CallFrame) => void | Promise<void>>> = {
  // It treats code that starts with 0xEF00 as EOF, which no fork has adopted.
  CREATE: (frame) => create(frame, false),
  CREATE2: (frame) => create(frame, true),
  EXTCODESIZE: (frame) => frame.stack.push(BigInt(frame.stateManager.code(popAddress(frame)).length)),
  EXTCODEHASH: pushCodeHash,
  EXTCODECOPY: (frame) => copyToMemory(frame, frame.stateManager.code(popAddress(frame))),

  // It decodes a contract's every PUSH on each call, and hashes all of its code to word a bad jump's error.
  PUSH: push,
  JUMP: (frame) => jumpTo(frame, frame.stack.pop()),
  JUMPI: jumpIf,

  // It pads by spreading into a plain array: a word takes many times its gas, and a megabyte takes sixteen.
  CALLDATACOPY: (frame) => copyToMemory(frame, frame.env.callData),
  CODECOPY: (frame) => copyToMemory(frame, frame.code),
  MLOAD: ({ stack, memory }) => stack.push(memory.readWord(Number(stack.pop()))),
  MSTORE: storeWord,

  // It keeps two byte arrays for each write, of which one transaction can make 150,000.
  TLOAD: ({ stack, journal, address }) => stack.push(journal.loadTransient(address, stack.pop())),
  TSTORE: storeTransient,

  // It ends a frame by throwing.
  STOP: (frame) => frame.finish(EMPTY_BYTES),
};
