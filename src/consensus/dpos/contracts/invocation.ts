import {
  type Address,
  concat,
  EMPTY_BYTES,
  fromBigInt,
  fromHex,
  type Hash,
  toBigInt,
  toHex,
  utf8,
} from "../../../primitives/bytes.ts";
import { keccakHex } from "../../../primitives/keccak.ts";
import type { Log } from "../../../primitives/receipt.ts";
import type { NativeCall, NativeResult } from "../../../state/native-contract.ts";
import type { WorldState } from "../../../state/world-state.ts";

// Gas, Solidity's ABI and dispatch, for contracts that the engine runs.

/** Reverts. It is there for the code checks of Solidity and wallets, and runs only by way of EIP-7702. */
export const STUB_CODE = fromHex("0x60006000fd");
export const READ_GAS = 2600n;
const DISPATCH_GAS = 700n;

export class Revert extends Error {}
class OutOfGas extends Error {}

type Word = bigint | number | boolean | Address;

export function word(value: Word): Uint8Array {
  return fromBigInt(BigInt(value), 32);
}

/** One call to a contract. Arguments go by their place, from 0. */
export class Invocation {
  gasUsed = 0n;
  readonly logs: Log[] = [];
  readonly state: WorldState;
  readonly call: NativeCall;
  readonly address: Address;

  constructor(address: Address, state: WorldState, call: NativeCall) {
    this.address = address;
    this.state = state;
    this.call = call;
  }

  /** Always before the work that it pays for. */
  charge(gas: bigint): void {
    this.gasUsed += gas;
    if (this.gasUsed > this.call.gas) throw new OutOfGas();
  }

  beginChange(gas: bigint): void {
    if (this.call.isStatic) throw new Revert("state change in a static call");
    this.charge(gas);
  }

  addressArgument(place = 0): Address {
    return toHex(fromBigInt(this.#wordAt(32 * place, 160, "address"), 20));
  }

  uintArgument(place: number, bits = 256): bigint {
    return this.#wordAt(32 * place, bits, "number");
  }

  bytesArgument(place: number): Uint8Array {
    const offset = Number(this.#wordAt(32 * place, 32, "bytes"));
    const [start, length] = [4 + offset + 32, Number(this.#wordAt(offset, 32, "bytes"))];
    if (start + length > this.call.data.length) throw new Revert("malformed bytes argument");
    return this.call.data.subarray(start, start + length);
  }

  emit(event: string, indexed: readonly Word[], data: readonly Word[] = []): void {
    const topics = [keccakHex(utf8(event)), ...indexed.map((value): Hash => toHex(word(value)))];
    this.logs.push({ address: this.address, topics, data: concat(data.map(word)) });
  }

  #wordAt(offset: number, bits: number, kind: string): bigint {
    const bytes = this.call.data.subarray(4 + offset, 36 + offset);
    const value = toBigInt(bytes);
    if (bytes.length < 32 || value >> BigInt(bits)) throw new Revert(`malformed ${kind} argument`);
    return value;
  }
}

export interface NativeFunction<Context> {
  readonly signature: string;
  readonly isPayable?: boolean;
  /** Gives what the call returns, if anything. */
  run(invocation: Invocation, context: Context): Uint8Array | undefined;
}

export type FunctionTable<Context> = ReadonlyMap<string, NativeFunction<Context>>;

export function bySelector<Context>(functions: readonly NativeFunction<Context>[]): FunctionTable<Context> {
  return new Map(functions.map((entry) => [keccakHex(utf8(entry.signature)).slice(0, 10), entry]));
}

export function dispatch<Context>(
  table: FunctionTable<Context>,
  invocation: Invocation,
  context: Context,
): NativeResult {
  const { call } = invocation;
  try {
    invocation.charge(DISPATCH_GAS);
    if (call.isBorrowed) throw new Revert("DELEGATECALL and CALLCODE are not allowed");
    const called = table.get(toHex(call.data.subarray(0, 4)));
    if (call.value > 0n && !called?.isPayable) throw new Revert("takes no value");
    if (!called) throw new Revert("unknown function");
    const output = called.run(invocation, context) ?? EMPTY_BYTES;
    return { gasUsed: invocation.gasUsed, reverted: false, output, logs: invocation.logs };
  } catch (error) {
    if (!(error instanceof Revert || error instanceof OutOfGas)) throw error;
    return { gasUsed: invocation.gasUsed, reverted: true, output: encodeReason(error.message), logs: [] };
  }
}

function encodeReason(reason: string): Uint8Array {
  const text = utf8(reason);
  const padding = new Uint8Array(-text.length & 31);
  return concat([fromHex("0x08c379a0"), word(32), word(text.length), text, padding]);
}
