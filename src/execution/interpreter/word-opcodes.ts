import { EVMError } from "@ethereumjs/evm";
import { keccak } from "../../primitives/keccak.ts";
import type { CallFrame } from "./call-frame.ts";
import { readWord, trimmedBytes, wordAddress, wordBytes, wordHex } from "./words.ts";

// The opcodes that move words between the stack and bytes. In EthereumJS that conversion is most of their time.

const LOG0 = 0xa0;
const TRANSIENT_WRITE_BYTES = 160;

function storeTransient({ stack, journal, address, env, scope }: CallFrame): void {
  if (env.isStatic) throw new EVMError(EVMError.errorMessages.STATIC_STATE_CHANGE);
  scope.context.meter.hold(TRANSIENT_WRITE_BYTES);
  journal.transient.store(address, stack.pop(), stack.pop());
}

function log({ stack, memory, journal, address, opCode }: CallFrame): void {
  const offset = Number(stack.pop());
  const size = Number(stack.pop());
  const topics = stack.popN(opCode - LOG0).map(wordHex);
  journal.log({ address, topics, data: memory.read(offset, size) });
}

export const WORD_OPCODES: Readonly<Record<string, (frame: CallFrame) => void>> = {
  MLOAD: ({ stack, memory }) => stack.push(memory.readWord(Number(stack.pop()))),
  MSTORE: ({ stack, memory }) => memory.write(Number(stack.pop()), 32, wordBytes(stack.pop())),
  MSTORE8: ({ stack, memory }) => memory.writeByte(Number(stack.pop()), Number(stack.pop() & 0xffn)),
  CALLDATALOAD: ({ stack, env }) => stack.push(readWord(env.callData, Number(stack.pop()))),
  KECCAK256: ({ stack, memory }) =>
    stack.push(readWord(keccak(memory.read(Number(stack.pop()), Number(stack.pop()), true)), 0)),
  ADDRESS: ({ stack, env }) => stack.push(readWord(env.address.bytes, 0, 20)),
  CALLER: ({ stack, env }) => stack.push(readWord(env.caller.bytes, 0, 20)),
  BALANCE: ({ stack, scope }) => stack.push(scope.state.balance(wordAddress(stack.pop()))),
  SLOAD: ({ stack, scope, address, slotKey }) => {
    const value = scope.state.storage(address, slotKey);
    stack.pop();
    stack.push(readWord(value, 0, value.length));
  },
  SSTORE: ({ stack, scope, address, slotKey }) => {
    stack.pop();
    scope.state.setStorage(address, slotKey, trimmedBytes(stack.pop()));
  },
  TLOAD: ({ stack, journal, address }) => stack.push(journal.transient.load(address, stack.pop())),
  TSTORE: storeTransient,
  LOG: log,
};
