import type { Address } from "../../../primitives/bytes.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { keyOf, put, remove, trie } from "./tries.ts";

/** A validator's slots in one epoch, while the chain was running. */
export interface MintCount {
  readonly minted: number;
  readonly missed: number;
}

const EPOCH_DIGITS = 16;

function epochKey(epoch: number): string {
  return epoch.toString(16).padStart(EPOCH_DIGITS, "0");
}

function decode(value: Uint8Array): MintCount {
  const fields = RlpReader.list(value, "mint count");
  return { minted: fields.number("minted"), missed: fields.number("missed") };
}

export function getMintCount(state: WorldState, epoch: number, validator: Address): MintCount {
  const value = trie(state, "mintCnt").get(epochKey(epoch) + keyOf(validator));
  return value ? decode(value) : { minted: 0, missed: 0 };
}

/** Only the block's own epoch and the last one that had blocks are kept. */
export function getMintCounts(state: WorldState, epoch: number): Map<Address, MintCount> {
  const counts = new Map<Address, MintCount>();
  for (const [key, value] of trie(state, "mintCnt").entries(epochKey(epoch))) {
    if (!key.startsWith(epochKey(epoch))) break;
    counts.set(`0x${key.slice(EPOCH_DIGITS)}`, decode(value));
  }
  return counts;
}

export function countSlot(
  state: WorldState,
  epoch: number,
  validator: Address,
  outcome: keyof MintCount,
): void {
  const count = { ...getMintCount(state, epoch, validator) };
  count[outcome]++;
  put(state, "mintCnt", epochKey(epoch) + keyOf(validator), encodeRlp([count.minted, count.missed]));
}

export function keepEpochs(state: WorldState, epochs: readonly number[]): void {
  const kept = epochs.map(epochKey);
  const stored = new Set(Array.from(trie(state, "mintCnt").entries(), ([key]) => key.slice(0, EPOCH_DIGITS)));
  for (const epoch of stored) if (!kept.includes(epoch)) remove(state, "mintCnt", epoch);
}
