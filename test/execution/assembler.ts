import { Common, Hardfork, Mainnet } from "@ethereumjs/common";
import { getOpcodesForHF, paramsEVM } from "@ethereumjs/evm";
import { concat, fromBigInt, fromHex, type Hex } from "../../src/primitives/bytes.ts";

const osaka = new Common({ chain: Mainnet, hardfork: Hardfork.Osaka, params: paramsEVM });
const OPCODES = new Map(
  Array.from(getOpcodesForHF(osaka).opcodes, ([code, { fullName }]) => [fullName, code]),
);

/** A number or hex string is pushed, a name is an opcode, and bytes stand as they are. */
export type Source = number | bigint | string | Uint8Array | readonly Source[];

export function assemble(...source: Source[]): Uint8Array {
  return concat(source.map(assembleOne));
}

function assembleOne(item: Source): Uint8Array {
  if (item instanceof Uint8Array) return item;
  if (typeof item === "object") return assemble(...item);
  if (typeof item === "string" && !item.startsWith("0x")) {
    const code = OPCODES.get(item);
    if (code === undefined) throw new Error(`no opcode ${item}`);
    return Uint8Array.of(code);
  }
  const value = typeof item === "string" ? fromHex(item as Hex) : fromBigInt(BigInt(item));
  return value.length === 0 ? Uint8Array.of(0x60, 0) : concat([Uint8Array.of(0x5f + value.length), value]);
}

/** An opcode with its operands in the specification's order, the first on top. */
export function op(name: string, ...operands: Source[]): Source {
  return [...operands.toReversed(), name];
}

/** Writes bytes to memory from offset 0, and zeros up to the next word. */
export function store(bytes: Uint8Array): Source {
  const words: Source[] = [];
  for (let at = 0; at < bytes.length; at += 32) {
    const push = new Uint8Array(33);
    push[0] = 0x7f;
    push.set(bytes.subarray(at, at + 32), 1);
    words.push(op("MSTORE", at, push));
  }
  return words;
}

/** Init code that deploys `runtime`. */
export function deployer(runtime: Uint8Array): Uint8Array {
  return assemble(store(runtime), op("RETURN", 0, runtime.length));
}

/** Runs `body`, which leaves the stack as it found it, while more than `reserve` gas is left. */
export function whileGas(setup: Source, body: Source, reserve = 100_000): Uint8Array {
  const start = assemble(setup);
  return assemble(start, "JUMPDEST", body, op("JUMPI", start.length, op("GT", "GAS", reserve)));
}

export function word(value: bigint | number): Uint8Array {
  return fromBigInt(BigInt(value), 32);
}
