// The slowest use found of each opcode and precompile. Each loops until its gas is nearly gone.
import { toFunctionSelector } from "viem";
import { concat, fromHex } from "../../src/primitives/bytes.ts";
import { DPOS_ADDRESS } from "../../src/primitives/dpos-abi.ts";
import { assemble, op, type Source, store, whileGas, word } from "../../test/execution/assembler.ts";
import * as input from "../../test/execution/precompile-inputs.ts";
import { blsG1, blsG2, bnG1, bnG2, PRECOMPILES } from "../../test/execution/precompile-inputs.ts";
import { Random } from "../../test/execution/random.ts";
import { ACCOUNTS, DOOMED_CONTRACTS, LARGE_CONTRACTS } from "./layout.ts";

export interface Case {
  readonly name: string;
  readonly code: Uint8Array;
  readonly data?: Uint8Array;
  readonly fork?: string;
}

const random = new Random(7);
const large = (bytes = 32) => random.bigint(bytes) | (1n << BigInt(8 * bytes - 1));
const ones = (length: number) => new Uint8Array(length).fill(255);
const times = <T>(count: number, item: T): T[] => Array(count).fill(item);
const PROBE = op("POP", op("BLOCKHASH", 299));

function loop(name: string, setup: Source, body: Source, { reserve = 100_000, ...more } = {}): Case {
  return { name, code: assemble(whileGas(setup, body, reserve), PROBE), ...more };
}

/** The operands stay on the stack, so that little but the opcode itself is paid for. */
function opcode(name: string, operands: Source[], { pushes = true, note = "", ...more } = {}): Case {
  const once = [times(operands.length, `DUP${operands.length}`), name, pushes ? "POP" : []];
  return loop(name + note, operands.toReversed(), times(20, once), more);
}

/** `body` finds a counter on top of the stack, and must leave it there. */
function counting(name: string, first: number | bigint, body: Source, more = {}): Case {
  return loop(name, first, [body, 1, "ADD"], more);
}

function call(to: Source, size = 0, gas: Source = "GAS"): Source {
  return op("POP", op("STATICCALL", gas, to, 0, size, 0, 0));
}

/** Code that runs `callee` when it is called with data, and otherwise `caller`. */
function selfCalling(name: string, callee: Source, setup: Source, body: Source, more = {}): Case {
  const start = assemble(callee, "STOP").length + 6;
  const entry = ["CALLDATASIZE", "ISZERO", Uint8Array.of(0x61, start >> 8, start & 255), "JUMPI"];
  return loop(name, [entry, callee, "STOP", "JUMPDEST", setup], body, more);
}

/** Each frame runs `body` and calls itself; the deepest is probed. */
function recursing(name: string, body: Source, reserve: number): Case {
  const start = assemble(body, op("GT", "GAS", reserve));
  const target = start.length + 4 + assemble(PROBE, "STOP").length;
  const jump = [Uint8Array.of(0x61, target >> 8, target & 255), "JUMPI"];
  return { name, code: assemble(start, jump, PROBE, "STOP", "JUMPDEST", call("ADDRESS")) };
}

const NO_RESULT = { pushes: false };
const callSelf = op("POP", op("CALL", "GAS", "ADDRESS", 0, 0, 1, 0, 0));
const callCounter = (value: number) => op("POP", op("CALL", 50_000, "DUP6", value, 0, 0, 0, 0));

const OPCODES = [
  loop("JUMP loop", [], []),
  loop("JUMPDEST", [], times(200, "JUMPDEST")),
  loop("PUSH1", [], times(20, [7, "POP"])),
  loop("PUSH9", [], times(20, [large(9), "POP"])),
  loop("PUSH32", [], times(20, [large(), "POP"])),
  ...["ADD", "MUL", "SLT", "XOR"].map((name) => opcode(name, [large(), large()])),
  opcode("SUB", [1, large()]),
  ...["DIV", "SDIV", "MOD", "SMOD"].map((name) => opcode(name, [large(), large(17)])),
  ...["ADDMOD", "MULMOD"].map((name) => opcode(name, [large(), large(), large(17)])),
  opcode("EXP", [large(), 2n ** 256n - 1n]),
  ...["SIGNEXTEND", "BYTE", "SHL", "SHR", "SAR"].map((name) => opcode(name, [13, 2n ** 256n - 5n])),
  ...["NOT", "CLZ"].map((name) => opcode(name, [large()])),
  ...["ADDRESS", "CALLER", "ORIGIN", "PREVRANDAO", "GAS", "SELFBALANCE"].map((name) => opcode(name, [])),
  opcode("EXP", [large(), 2n ** 256n - 1n], { note: ", at Homestead", fork: "homestead" }),
  opcode("CALLDATALOAD", [1], { data: ones(64) }),
  opcode("BLOCKHASH", [298]),
  opcode("KECCAK256", [0, 0], { note: " of nothing" }),
  opcode("KECCAK256", [0, 64], { note: " of 64 bytes" }),
  opcode("KECCAK256", [0, 8192], { note: " of 8 KB" }),
  loop("MLOAD", op("MSTORE", 0, large()), times(20, op("POP", op("MLOAD", "PUSH0")))),
  opcode("MSTORE", [0, 1], { ...NO_RESULT, note: ", small" }),
  opcode("MSTORE", [0, large()], { ...NO_RESULT, note: ", large" }),
  opcode("MSTORE8", [0, 1], NO_RESULT),
  opcode("MCOPY", [0, 1, 32], NO_RESULT),
  opcode("CODECOPY", [0, 1, 32], NO_RESULT),
  loop("CALLDATACOPY of 500 KB of padding", [], op("CALLDATACOPY", 0, 0, 500_000)),
  opcode("TLOAD", [large()]),
  opcode("TSTORE", [large(), large()], NO_RESULT),
  counting("TSTORE to new slots", large(), times(10, [op("TSTORE", "DUP2", "DUP1"), 2n ** 64n, "ADD"])),
  opcode("LOG0", [0, 0], NO_RESULT),
  counting("LOG4", large(), op("LOG4", 0, 0, "DUP1", "DUP1", "DUP1", "DUP1")),
  loop("LOG0 of 8 KB", [], op("LOG0", 0, 8192)),
];

const STATE = [
  loop("SLOAD, warm", [large(), op("SSTORE", "DUP1", "DUP1")], times(20, ["DUP1", "SLOAD", "POP"])),
  counting("SLOAD, cold", 0, op("POP", op("SLOAD", "DUP1"))),
  counting("SLOAD, cold, at Byzantium", 0, op("POP", op("SLOAD", "DUP1")), { fork: "byzantium" }),
  counting("SSTORE, warm", large(), op("SSTORE", large(), "DUP1")),
  counting("SSTORE, cold", 0, op("SSTORE", "DUP2", 2)),
  counting("SSTORE to new slots", large(), op("SSTORE", "DUP2", 2)),
  ...["BALANCE", "EXTCODESIZE", "EXTCODEHASH"].map((name) => opcode(name, ["ADDRESS"], { note: ", warm" })),
  counting("BALANCE, cold", ACCOUNTS.first, op("POP", op("BALANCE", "DUP1"))),
  counting("CALL with value, cold", ACCOUNTS.first, callCounter(1)),
  counting("CALL with value to new accounts", large(19), callCounter(1)),
  loop("CREATE, empty", [], op("POP", op("CREATE", 0, 0, 0))),
  counting("CREATE2 of 48 KB that jumps", 0, [
    store(assemble(op("JUMP", 3), "JUMPDEST")),
    op("POP", op("CREATE2", 0, 0, 49_152, "DUP1")),
  ]),
  counting("SELFDESTRUCT of many, at London", DOOMED_CONTRACTS.first, [callCounter(0), times(20, call(4))], {
    fork: "london",
  }),
  loop(
    "DPoS view",
    store(concat([fromHex(toFunctionSelector("voteOf(address)")), word(1)])),
    call(DPOS_ADDRESS, 36),
  ),
  loop(
    "DPoS log in and out",
    store(concat(["loginCandidate()", "logoutCandidate()"].map((name) => fromHex(toFunctionSelector(name))))),
    [0, 4].map((at) => op("POP", op("CALL", "GAS", DPOS_ADDRESS, 0, at, 4, 0, 0))),
    { reserve: 150_000 },
  ),
];

const FRAMES = [
  loop("CALL of an empty account", [], times(10, call(0xdead))),
  selfCalling("CALL that stops", [], [], times(10, callSelf)),
  selfCalling("CALL that reverts", op("REVERT", 0, 0), [], times(10, callSelf)),
  selfCalling(
    "CALL that jumps badly",
    [op("JUMP", 0), new Uint8Array(24_000)],
    [],
    times(10, call("ADDRESS", 1, 40)),
  ),
  selfCalling("CALL that logs", op("LOG0", 0, 0), [], callSelf),
  selfCalling("CALL that writes", op("SSTORE", 1, "GAS"), [], callSelf),
  loop("CALL of one 24 KB contract", [], times(10, call(LARGE_CONTRACTS.first))),
  loop(
    "CALL of 400 24 KB contracts in turn",
    [],
    Array.from({ length: LARGE_CONTRACTS.count }, (_, i) => [
      times(4, "PUSH0"),
      LARGE_CONTRACTS.first + i,
      "GAS",
      "STATICCALL",
      "POP",
    ]),
  ),
  loop(
    "EXTCODESIZE of 400 24 KB contracts in turn",
    [],
    Array.from({ length: LARGE_CONTRACTS.count }, (_, i) =>
      op("POP", op("EXTCODESIZE", LARGE_CONTRACTS.first + i)),
    ),
  ),
  recursing("Nested frames with 128 KB of memory each", op("MSTORE", 128 * 1024, 1), 70_000),
  recursing("Nested frames with full stacks", times(1000, "ADDRESS"), 5000),
  recursing(
    "Nested frames with both",
    [op("MSTORE", 64 * 1024, 1), times(999, ["DUP1", "NOT"]).with(0, large())],
    30_000,
  ),
  counting("Memory grown 1 KB at a time", 0, op("MSTORE", op("MUL", "DUP2", 1024), 1)),
];

/** A failed call burns all its gas, and so fails the case. */
function precompile(name: string, note: string, parts: Uint8Array[], more = {}): Case {
  const body = op("POP", op("STATICCALL", "GAS", PRECOMPILES[name], 0, "CALLDATASIZE", 0, 0));
  const setup = op("CALLDATACOPY", 0, 0, "CALLDATASIZE");
  const checked = [body, op("RETURNDATACOPY", "CALLDATASIZE", 0, 1)];
  return loop(name + note, setup, checked, { data: concat(parts), ...more });
}

function modexp(size: number, exponentSize: number, fork = "osaka", reserve = 400_000): Case {
  const operand = () =>
    random
      .bytes(size)
      .fill(0xf1, 0, 1)
      .fill(0xf1, size - 1);
  const data = input.modexpInput(operand(), ones(exponentSize), operand());
  const note = `, ${size} B to a ${exponentSize} B power${fork === "osaka" ? "" : `, at ${fork}`}`;
  return precompile("modexp", note, [data], { fork, reserve });
}

const LONG = { reserve: 1_200_000 };
const term = (point) => concat([point(large()), word(large())]);

const PRECOMPILE_CASES = [
  precompile("ecrecover", "", [input.ecrecoverInput(random.bytes(32), random.bytes(32))]),
  ...["sha256", "ripemd160", "identity"].flatMap((name) => [
    precompile(name, ", 1 byte", [ones(1)]),
    precompile(name, ", 8 KB", [ones(8192)]),
  ]),
  modexp(8, 1),
  modexp(32, 32),
  modexp(40, 32),
  modexp(32, 1024),
  modexp(256, 3),
  modexp(1024, 1),
  modexp(8, 1024, "berlin"),
  modexp(16, 1024, "berlin"),
  modexp(1024, 3, "berlin"),
  modexp(1, 1024, "byzantium"),
  modexp(4, 1024, "byzantium"),
  precompile("bn254Add", "", [bnG1(large()), bnG1(large())]),
  precompile("bn254Mul", "", [term(bnG1)]),
  precompile("bn254Pairing", ", 1 pair", [bnG1(large()), bnG2(large())], { reserve: 200_000 }),
  precompile("bn254Pairing", ", 16 pairs", times(16, concat([bnG1(large()), bnG2(large())])), LONG),
  precompile("blake2f", ", 12 rounds", [input.blake2fInput(12, random.bytes(208))]),
  precompile("blake2f", ", 50,000 rounds", [input.blake2fInput(50_000, random.bytes(208))]),
  precompile("kzg", "", [input.kzgInput(input.kzgOpening(large(31), large(31), large(31)))]),
  precompile("blsG1Add", "", [blsG1(large()), blsG1(large())]),
  precompile("blsG2Add", "", [blsG2(large()), blsG2(large())]),
  precompile("blsG1Msm", ", 1 term", [term(blsG1)]),
  precompile(
    "blsG1Msm",
    ", 128 terms",
    Array.from({ length: 128 }, () => term(blsG1)),
    LONG,
  ),
  precompile("blsG2Msm", ", 1 term", [term(blsG2)]),
  precompile(
    "blsG2Msm",
    ", 64 terms",
    Array.from({ length: 64 }, () => term(blsG2)),
    LONG,
  ),
  precompile("blsPairing", ", 1 pair", [blsG1(large()), blsG2(large())]),
  precompile("blsPairing", ", 16 pairs", times(16, concat([blsG1(large()), blsG2(large())])), LONG),
  precompile("blsMapG1", "", [input.blsElements(large())]),
  precompile("blsMapG2", "", [input.blsElements(large(), large())]),
  precompile("p256Verify", "", [input.p256Input(random.bytes(32), random.bytes(32))]),
];

export const CASES: readonly Case[] = [...OPCODES, ...STATE, ...FRAMES, ...PRECOMPILE_CASES];
