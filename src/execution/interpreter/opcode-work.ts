import { SCAN_BYTE_NS } from "./jump-targets.ts";
import type { Stack } from "./stack.ts";

// What opcodes cost on the reference machine; `npm run bench:heavy` compares these with the clock.
// Reading and writing the tries is counted apart, as it happens.

const SIMPLE_NS = 14;

const FIXED_NS: Readonly<Record<string, number>> = {
  ADD: 35,
  SUB: 40,
  MUL: 90,
  DIV: 70,
  SDIV: 100,
  MOD: 70,
  SMOD: 100,
  ADDMOD: 100,
  MULMOD: 180,
  EXP: 300,
  SIGNEXTEND: 90,
  SLT: 45,
  SGT: 45,
  AND: 25,
  OR: 25,
  XOR: 25,
  NOT: 40,
  BYTE: 60,
  SHL: 45,
  SHR: 35,
  SAR: 90,
  CLZ: 250,
  KECCAK256: 1100,
  ADDRESS: 90,
  BALANCE: 1000,
  ORIGIN: 100,
  CALLER: 90,
  CALLDATALOAD: 200,
  CALLDATACOPY: 500,
  CODECOPY: 500,
  EXTCODESIZE: 1100,
  EXTCODECOPY: 2800,
  RETURNDATACOPY: 500,
  EXTCODEHASH: 1500,
  BLOCKHASH: 900,
  COINBASE: 100,
  DIFFICULTY: 30,
  PREVRANDAO: 180,
  SELFBALANCE: 30,
  BLOBHASH: 180,
  MLOAD: 210,
  MSTORE: 140,
  MSTORE8: 70,
  // These two are above their warm cost, as reading and writing a large trie take more than is counted apart.
  SLOAD: 2000,
  SSTORE: 4000,
  JUMP: 25,
  JUMPI: 25,
  GAS: 80,
  TLOAD: 300,
  TSTORE: 1300,
  MCOPY: 500,
  LOG: 3000,
  CREATE: 25_000,
  CREATE2: 25_000,
  CALL: 9000,
  CALLCODE: 9000,
  DELEGATECALL: 9000,
  STATICCALL: 9000,
  RETURN: 400,
  REVERT: 400,
  SELFDESTRUCT: 2000,
};

const PUSH_BYTE_NS = 7;
const TOPIC_NS = 3000;

export function fixedWorkNs(name: string, opcode: number): number {
  if (name === "PUSH") return SIMPLE_NS + PUSH_BYTE_NS * (opcode - 0x60);
  return (FIXED_NS[name] ?? SIMPLE_NS) + (name === "LOG" ? TOPIC_NS * (opcode - 0xa0) : 0);
}

const HASH_BYTE_NS = 4.5;
const COPY_BYTE_NS = 0.05;
export const ALLOCATE_BYTE_NS = 0.4;
const EXPONENT_DIGIT_NS = 800;

function bySize(depth: number, byteNs: number) {
  return (stack: Stack) => Number(stack.at(depth)) * byteNs;
}

/** The part that grows with an operand. It is asked for once gas has been paid, so sizes are small. */
export const SIZED_WORK_NS: Readonly<Record<string, (stack: Stack) => number>> = {
  EXP: (stack) => stack.at(1).toString(16).length * EXPONENT_DIGIT_NS,
  KECCAK256: bySize(1, HASH_BYTE_NS),
  CALLDATACOPY: bySize(2, COPY_BYTE_NS),
  CODECOPY: bySize(2, COPY_BYTE_NS),
  EXTCODECOPY: bySize(3, COPY_BYTE_NS),
  RETURNDATACOPY: bySize(2, COPY_BYTE_NS),
  MCOPY: bySize(2, COPY_BYTE_NS),
  // It is hashed into the receipts root, and stored.
  LOG: bySize(1, 2 * HASH_BYTE_NS),
  CREATE: bySize(2, SCAN_BYTE_NS),
  CREATE2: bySize(2, SCAN_BYTE_NS + 2 * HASH_BYTE_NS),
  RETURN: bySize(1, ALLOCATE_BYTE_NS),
  REVERT: bySize(1, ALLOCATE_BYTE_NS),
};
