import { decodeErrorResult, decodeEventLog, decodeFunctionData, parseAbi } from "viem";
import type { RpcLog, RpcTransaction } from "../api/wire/results.ts";
import type { Hex } from "../primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../primitives/dpos-abi.ts";

// Without a contract's ABI, only the system contract and the common token events can be named.

export interface Decoded {
  readonly name: string;
  readonly args: readonly (readonly [name: string, value: unknown])[];
}

const erc20Events = parseAbi([
  "event Transfer(address indexed from, address indexed to, uint256 value)",
  "event Approval(address indexed owner, address indexed spender, uint256 value)",
]);

const PANICS: Record<number, string> = {
  1: "assertion failed",
  17: "arithmetic overflow",
  18: "division by zero",
  33: "enum value out of range",
  49: "pop from an empty array",
  50: "array index out of bounds",
  65: "out of memory",
};

function attempt<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch {
    return undefined;
  }
}

export function decodeLog({ address, topics, data }: RpcLog): Decoded | undefined {
  const abi = address === DPOS_ADDRESS ? dposAbi : erc20Events;
  const event = attempt(() => decodeEventLog({ abi, data, topics: topics as [Hex, ...Hex[]] }));
  return event && { name: event.eventName, args: Object.entries(event.args) };
}

export function decodeCall({ to, input }: RpcTransaction): Decoded | undefined {
  const call = to === DPOS_ADDRESS && attempt(() => decodeFunctionData({ abi: dposAbi, data: input }));
  if (!call) return undefined;
  const { inputs = [] } = dposAbi.find(({ name }) => name === call.functionName) ?? {};
  return { name: call.functionName, args: inputs.map(({ name }, i) => [name, call.args?.[i]]) };
}

export function explainRevert(data: Hex | undefined): string {
  if (!data || data === "0x") return "execution reverted";
  const error = attempt(() => decodeErrorResult({ data }));
  const [argument] = error?.args ?? [];
  if (error?.errorName === "Error") return String(argument) || "execution reverted";
  if (error?.errorName === "Panic") return `panic: ${PANICS[Number(argument)] ?? `code ${argument}`}`;
  return `custom error ${data}`;
}
