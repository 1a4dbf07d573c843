import { sha256 } from "@noble/hashes/sha2.js";
import { BlockError, expectField } from "../primitives/block-error.ts";
import {
  type Address,
  concat,
  EMPTY_BYTES,
  fromHex,
  type Hash,
  toBigInt,
  toHex,
} from "../primitives/bytes.ts";
import type { Receipt } from "../primitives/receipt.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { runFrame } from "./machine.ts";

// The calls that Ethereum makes at the start and end of each block. Each is skipped where the genesis did
// not deploy its contract.

export const SYSTEM_CONTRACTS = {
  /** EIP-4788. */
  beaconRoots: "0x000f3df6d732807ef1319fb7b8bb8522d0beac02",
  /** EIP-2935. */
  blockHashes: "0x0000f90827f1c53a10cb7a02335b175320002935",
  /** EIP-7002. */
  withdrawalRequests: "0x00000961ef480eb55e80d19ad83579a64c007002",
  /** EIP-7251. */
  consolidationRequests: "0x0000bbddc7ce488642fb579f8b00f3a590007251",
} as const;

/** In the order of their request types, from 1. */
const REQUEST_CONTRACTS = [SYSTEM_CONTRACTS.withdrawalRequests, SYSTEM_CONTRACTS.consolidationRequests];

const SYSTEM_ADDRESS = "0xfffffffffffffffffffffffffffffffffffffffe";
const SYSTEM_CALL_GAS = 30_000_000n;

async function systemCall(state: WorldState, context: BlockContext, to: Address, data = EMPTY_BYTES) {
  if (!state.account(to)?.code) return undefined;
  const result = await runFrame(state, context, {
    from: SYSTEM_ADDRESS,
    to,
    value: 0n,
    data,
    gas: SYSTEM_CALL_GAS,
    gasPrice: 0n,
    blobHashes: [],
    accessList: [],
  });
  state.endTransaction();
  return result;
}

export async function runOpeningCalls(state: WorldState, context: BlockContext): Promise<void> {
  const { parentBeaconBlockRoot, parentHash } = context.header;
  if (parentBeaconBlockRoot) {
    await systemCall(state, context, SYSTEM_CONTRACTS.beaconRoots, fromHex(parentBeaconBlockRoot));
  }
  if (context.rules.prague)
    await systemCall(state, context, SYSTEM_CONTRACTS.blockHashes, fromHex(parentHash));
}

/** On Ethereum a block is invalid if its closing calls find no code (EIP-7002, EIP-7251). */
export function checkRequestContracts(state: WorldState): void {
  const missing = REQUEST_CONTRACTS.find((contract) => !state.account(contract)?.code);
  if (missing) throw new BlockError(`system contract ${missing} has no code, which Prague requires`);
}

/** Runs the closing calls, and returns EIP-7685's hash of the block's requests. */
export async function collectRequests(
  state: WorldState,
  context: BlockContext,
  deposits: Uint8Array,
): Promise<Hash> {
  const requests = [deposits];
  for (const contract of REQUEST_CONTRACTS) {
    const result = await systemCall(state, context, contract);
    if (result?.error) throw new BlockError(`system call to ${contract} failed: ${result.error}`);
    requests.push(result?.output ?? EMPTY_BYTES);
  }
  return hashRequests(requests);
}

/** `requests[type]` is the data of all requests of that type. */
export function hashRequests(requests: readonly Uint8Array[]): Hash {
  const digests = requests.flatMap((data, type) =>
    data.length > 0 ? [sha256(concat([Uint8Array.of(type), data]))] : [],
  );
  return toHex(sha256(concat(digests)));
}

const DEPOSIT_TOPIC = "0x649bbc62d0e31342afea4e5cd82d4049e7e1ee912fc0889aa790803be39038c5";
const DEPOSIT_EVENT_BYTES = 576;
const WORD_BYTES = 32;
/** Offset and length, in the event's data, of the key, credentials, amount, signature and index. */
const DEPOSIT_FIELDS = [
  [192, 48],
  [288, 32],
  [352, 8],
  [416, 96],
  [544, 8],
] as const;

/** The ABI starts with a word for each field, which points to its length. The field follows that. */
function checkDepositLayout(data: Uint8Array): void {
  expectField("deposit event size", data.length, DEPOSIT_EVENT_BYTES);
  const wordAt = (at: number) => toBigInt(data.subarray(at, at + WORD_BYTES));
  for (const [index, [at, length]] of DEPOSIT_FIELDS.entries()) {
    const lengthAt = at - WORD_BYTES;
    expectField(`offset of deposit event field ${index}`, wordAt(index * WORD_BYTES), BigInt(lengthAt));
    expectField(`length of deposit event field ${index}`, wordAt(lengthAt), BigInt(length));
  }
}

/** EIP-6110. */
export function depositRequests(receipts: readonly Receipt[], contract: Address | undefined): Uint8Array {
  if (!contract) return EMPTY_BYTES;
  const fields: Uint8Array[] = [];
  for (const { address, topics, data } of receipts.flatMap((receipt) => receipt.logs)) {
    if (address !== contract || topics[0] !== DEPOSIT_TOPIC) continue;
    checkDepositLayout(data);
    for (const [at, length] of DEPOSIT_FIELDS) fields.push(data.subarray(at, at + length));
  }
  return concat(fields);
}
