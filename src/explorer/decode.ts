import {
  type Abi,
  type AbiFunction,
  decodeErrorResult,
  decodeEventLog,
  decodeFunctionData,
  parseAbi,
} from "viem";
import type { RpcLog, RpcTransaction } from "../api/wire/results.ts";
import { changeOf } from "../client/charter/reads.ts";
import { settingText } from "../client/charter/wording.ts";
import type { Address, Hex } from "../primitives/bytes.ts";
import {
  ALLOW_LIST_ADDRESSES,
  ALLOW_LIST_ROLES,
  allowListAbi,
  DPOS_ADDRESS,
  dposAbi,
  PROPOSAL_SUBJECTS,
} from "../primitives/dpos-abi.ts";
import { ether, FORMATS } from "./format.ts";

// Without a contract's ABI, only the chain's own contracts and the common token events can be named.

export interface Decoded {
  readonly name: string;
  readonly args: readonly (readonly [name: string, value: unknown])[];
}

export const NATIVE_CONTRACTS = new Map<Address | null | undefined, { name: string; abi: Abi }>([
  [DPOS_ADDRESS, { name: "DPoS contract", abi: dposAbi }],
  [ALLOW_LIST_ADDRESSES.senders, { name: "Sender list", abi: allowListAbi }],
  [ALLOW_LIST_ADDRESSES.deployers, { name: "Deployer list", abi: allowListAbi }],
]);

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

/** Gives the native contracts' numbers their units and names. */
function inPlainWords(args: Decoded["args"]): Decoded["args"] {
  const subject = PROPOSAL_SUBJECTS[Number(args.find(([name]) => name === "subject")?.[1])];
  return args.map(([name, value]) => {
    if (name === "amount" || name === "burnt") return [name, ether(value as bigint)];
    if (name === "role" || name === "oldRole") return [name, ALLOW_LIST_ROLES[Number(value)] ?? value];
    if (name === "subject") return [name, subject ?? value];
    if (name !== "value" || !subject) return [name, value];
    const change = changeOf(subject, value as bigint);
    if (change.subject === "removal") return ["candidate", change.value];
    return ["new value", settingText(change.subject, change.value, FORMATS)];
  });
}

export function decodeLog({ address, topics, data }: RpcLog): Decoded | undefined {
  const native = NATIVE_CONTRACTS.get(address);
  const abi: Abi = native?.abi ?? erc20Events;
  const event = attempt(() => decodeEventLog({ abi, data, topics: topics as [Hex, ...Hex[]] }));
  if (!event) return undefined;
  const args = Object.entries(event.args ?? {});
  return { name: String(event.eventName), args: native ? inPlainWords(args) : args };
}

export function decodeCall({ to, input }: RpcTransaction): Decoded | undefined {
  const abi = NATIVE_CONTRACTS.get(to)?.abi;
  const call = abi && attempt(() => decodeFunctionData({ abi, data: input }));
  if (!call) return undefined;
  const { inputs } = abi.find((item) => "name" in item && item.name === call.functionName) as AbiFunction;
  return {
    name: call.functionName,
    args: inPlainWords(inputs.map(({ name = "" }, i) => [name, call.args?.[i]])),
  };
}

export function explainRevert(data: Hex | undefined): string {
  if (!data || data === "0x") return "execution reverted";
  const error = attempt(() => decodeErrorResult({ data }));
  const [argument] = error?.args ?? [];
  if (error?.errorName === "Error") return String(argument) || "execution reverted";
  if (error?.errorName === "Panic") return `panic: ${PANICS[Number(argument)] ?? `code ${argument}`}`;
  return `custom error ${data}`;
}
