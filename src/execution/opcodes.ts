/** The opcodes that tracers and error texts tell apart. */
export const Op = {
  STOP: 0x00,
  BALANCE: 0x31,
  EXTCODESIZE: 0x3b,
  EXTCODECOPY: 0x3c,
  RETURNDATACOPY: 0x3e,
  EXTCODEHASH: 0x3f,
  SLOAD: 0x54,
  SSTORE: 0x55,
  CREATE: 0xf0,
  CALL: 0xf1,
  CALLCODE: 0xf2,
  RETURN: 0xf3,
  DELEGATECALL: 0xf4,
  CREATE2: 0xf5,
  STATICCALL: 0xfa,
  SELFDESTRUCT: 0xff,
} as const;

function numbered(prefix: string, first: number, count: number, inputs: (n: number) => number): string {
  return Array.from({ length: count }, (_, i) => `${prefix}${first + i}/${inputs(first + i)}`).join(" ");
}

/** Runs of consecutive opcodes, each as geth's name and the number of stack items that it needs. */
const RUNS: [first: number, opcodes: string][] = [
  [0x00, "STOP ADD/2 MUL/2 SUB/2 DIV/2 SDIV/2 MOD/2 SMOD/2 ADDMOD/3 MULMOD/3 EXP/2 SIGNEXTEND/2"],
  [0x10, "LT/2 GT/2 SLT/2 SGT/2 EQ/2 ISZERO/1 AND/2 OR/2 XOR/2 NOT/1 BYTE/2 SHL/2 SHR/2 SAR/2 CLZ/1"],
  [0x20, "KECCAK256/2"],
  [0x30, "ADDRESS BALANCE/1 ORIGIN CALLER CALLVALUE CALLDATALOAD/1 CALLDATASIZE CALLDATACOPY/3 CODESIZE"],
  [0x39, "CODECOPY/3 GASPRICE EXTCODESIZE/1 EXTCODECOPY/4 RETURNDATASIZE RETURNDATACOPY/3 EXTCODEHASH/1"],
  [0x40, "BLOCKHASH/1 COINBASE TIMESTAMP NUMBER DIFFICULTY GASLIMIT CHAINID SELFBALANCE BASEFEE"],
  [0x49, "BLOBHASH/1 BLOBBASEFEE"],
  [0x50, "POP/1 MLOAD/1 MSTORE/2 MSTORE8/2 SLOAD/1 SSTORE/2 JUMP/1 JUMPI/2 PC MSIZE GAS JUMPDEST"],
  [0x5c, "TLOAD/1 TSTORE/2 MCOPY/3"],
  [0x5f, numbered("PUSH", 0, 33, () => 0)],
  [0x80, numbered("DUP", 1, 16, (n) => n)],
  [0x90, numbered("SWAP", 1, 16, (n) => n + 1)],
  [0xa0, numbered("LOG", 0, 5, (n) => n + 2)],
  [0xf0, "CREATE/3 CALL/7 CALLCODE/7 RETURN/2 DELEGATECALL/6 CREATE2/4"],
  [0xfa, "STATICCALL/6"],
  [0xfd, "REVERT/2 INVALID SELFDESTRUCT/1"],
];

const OPCODES: { name: string; inputs: number }[] = [];
for (const [first, opcodes] of RUNS) {
  for (const [i, opcode] of opcodes.split(" ").entries()) {
    const [name = "", inputs = 0] = opcode.split("/");
    OPCODES[first + i] = { name, inputs: Number(inputs) };
  }
}

export function opcodeName(opcode: number): string {
  return OPCODES[opcode]?.name ?? `opcode 0x${opcode.toString(16)} not defined`;
}

export function stackInputs(opcode: number): number {
  return OPCODES[opcode]?.inputs ?? 0;
}
