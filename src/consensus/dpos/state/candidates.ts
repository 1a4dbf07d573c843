import { type Address, fromHex, toHex } from "../../../primitives/bytes.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { keyOf, put, remove, trie } from "./tries.ts";

// The candidate, vote and delegate tries. Each candidate carries a running tally, so an election never walks
// the delegators. While a block runs, a tally is the sum of its delegators' balances as the block began;
// `settleTallies` then adds what the block moved.

export interface Candidate {
  readonly address: Address;
  readonly votes: bigint;
}

function decodeCandidate(value: Uint8Array): Candidate {
  const fields = RlpReader.list(value, "candidate");
  return { address: fields.hex("address", 20), votes: fields.bigint("votes", 64) };
}

export function getCandidate(state: WorldState, address: Address): Candidate | undefined {
  const value = trie(state, "candidate").get(keyOf(address));
  return value && decodeCandidate(value);
}

/** In order of address. */
export function getCandidates(state: WorldState): Candidate[] {
  return Array.from(trie(state, "candidate").entries(), ([, value]) => decodeCandidate(value));
}

function putCandidate(state: WorldState, { address, votes }: Candidate): void {
  put(state, "candidate", keyOf(address), encodeRlp([address, votes]));
}

export function addCandidate(state: WorldState, address: Address): void {
  putCandidate(state, { address, votes: 0n });
}

/** Drops its votes too, in one step. Their entries in the vote trie stay, but no longer count. */
export function removeCandidate(state: WorldState, address: Address): void {
  remove(state, "candidate", keyOf(address));
  remove(state, "delegate", keyOf(address));
}

export function voteOf(state: WorldState, delegator: Address): Address | undefined {
  const value = trie(state, "vote").get(keyOf(delegator));
  const candidate = value && toHex(value);
  return candidate && trie(state, "delegate").get(keyOf(candidate) + keyOf(delegator))
    ? candidate
    : undefined;
}

/** The delegator must have no vote, and the candidate must be one. */
export function addVote(state: WorldState, delegator: Address, candidate: Address): void {
  put(state, "vote", keyOf(delegator), fromHex(candidate));
  put(state, "delegate", keyOf(candidate) + keyOf(delegator), fromHex(delegator));
  adjustTally(state, candidate, state.openingBalance(delegator));
}

/** `candidate` must be the delegator's vote. */
export function removeVote(state: WorldState, delegator: Address, candidate: Address): void {
  remove(state, "vote", keyOf(delegator));
  remove(state, "delegate", keyOf(candidate) + keyOf(delegator));
  adjustTally(state, candidate, -state.openingBalance(delegator));
}

/** Up to `limit` delegators in order of address, from `start` on. */
export function getDelegators(
  state: WorldState,
  candidate: Address,
  limit: number,
  start?: Address,
): Address[] {
  const delegators: Address[] = [];
  for (const [key, value] of trie(state, "delegate").entries(keyOf(candidate) + keyOf(start ?? "0x"))) {
    if (delegators.length >= limit || !key.startsWith(keyOf(candidate))) break;
    delegators.push(toHex(value));
  }
  return delegators;
}

/** Call once for each block, after its last change to a balance. */
export function settleTallies(state: WorldState): void {
  const changes = new Map<Address, bigint>();
  for (const [address, change] of state.balanceChanges()) {
    const candidate = voteOf(state, address);
    if (candidate) changes.set(candidate, (changes.get(candidate) ?? 0n) + change);
  }
  for (const [candidate, change] of changes) adjustTally(state, candidate, change);
}

function adjustTally(state: WorldState, address: Address, change: bigint): void {
  const { votes } = getCandidate(state, address) as Candidate;
  if (change !== 0n) putCandidate(state, { address, votes: votes + change });
}
