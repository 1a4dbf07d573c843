import { RLP } from "@ethereumjs/rlp";
import { type Address, concat, fromHex, toHex } from "../../../primitives/bytes.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { findStatus } from "./charter-trie.ts";
import { hasCharter, keyOf, put, remove, trie } from "./tries.ts";

// The candidate, vote and delegate tries. Each candidate carries running tallies, so an election never walks
// the delegators. While a block runs, they go by the balances as the block began; `settleTallies` then adds
// what the block moved.

export interface Candidate {
  readonly address: Address;
  /** The sum of its delegators' balances. */
  readonly votes: bigint;
  /** Under a charter, the sum of the least that each has held in this epoch: what the next election counts. */
  readonly heldVotes: bigint;
}

const ADDRESS_BYTES = 20;

function decodeCandidate(value: Uint8Array): Candidate {
  const fields = RlpReader.list(value, "candidate");
  return {
    address: fields.hex("address", ADDRESS_BYTES),
    votes: fields.bigint("votes", 64),
    heldVotes: fields.done ? 0n : fields.bigint("heldVotes", 64),
  };
}

export function getCandidate(state: WorldState, address: Address): Candidate | undefined {
  const value = trie(state, "candidate").get(keyOf(address));
  return value && decodeCandidate(value);
}

/** In order of address. */
export function getCandidates(state: WorldState): Candidate[] {
  return Array.from(trie(state, "candidate").entries(), ([, value]) => decodeCandidate(value));
}

function putCandidate(state: WorldState, { address, votes, heldVotes }: Candidate): void {
  put(
    state,
    "candidate",
    keyOf(address),
    RLP.encode(hasCharter(state) ? [address, votes, heldVotes] : [address, votes]),
  );
}

export function addCandidate(state: WorldState, address: Address): void {
  putCandidate(state, { address, votes: 0n, heldVotes: 0n });
}

/** Drops its votes too, in one step. Their entries in the vote trie stay, but no longer count. */
export function removeCandidate(state: WorldState, address: Address): void {
  remove(state, "candidate", keyOf(address));
  remove(state, "delegate", keyOf(address));
}

export function voteOf(state: WorldState, delegator: Address): Address | undefined {
  const value = trie(state, "vote").get(keyOf(delegator));
  const candidate = value && toHex(value.subarray(0, ADDRESS_BYTES));
  return candidate && trie(state, "delegate").get(keyOf(candidate) + keyOf(delegator))
    ? candidate
    : undefined;
}

/** A delegator's low mark for one epoch. It is written at the first change of balance in that epoch. */
function markOf(state: WorldState, delegator: Address, epoch: number): bigint | undefined {
  const value = trie(state, "vote").get(keyOf(delegator)) as Uint8Array;
  const fields = RlpReader.sequence(value.subarray(ADDRESS_BYTES), "low mark");
  return !fields.done && fields.number("epoch") === epoch ? fields.bigint("low") : undefined;
}

function putVote(state: WorldState, delegator: Address, candidate: Address, low: bigint): void {
  const status = findStatus(state);
  const mark = status ? [encodeRlp(status.epoch), encodeRlp(low)] : [];
  put(state, "vote", keyOf(delegator), concat([fromHex(candidate), ...mark]));
}

/** The least that a delegator has held in this epoch, before this block. It must have a vote. */
export function heldBy(state: WorldState, delegator: Address): bigint {
  const status = findStatus(state);
  return status ? (markOf(state, delegator, status.epoch) ?? state.openingBalance(delegator)) : 0n;
}

/**
 * The delegator must have no vote, and the candidate must be one. Nobody has watched a new voter's balance, so
 * it has held nothing in this epoch; one who changes its vote brings along what `removeVote` gave.
 */
export function addVote(state: WorldState, delegator: Address, candidate: Address, held = 0n): void {
  putVote(state, delegator, candidate, held);
  put(state, "delegate", keyOf(candidate) + keyOf(delegator), fromHex(delegator));
  adjustTallies(state, candidate, { votes: state.openingBalance(delegator), heldVotes: held });
}

/** `candidate` must be the delegator's vote. Gives what the delegator has held. */
export function removeVote(state: WorldState, delegator: Address, candidate: Address): bigint {
  const held = heldBy(state, delegator);
  remove(state, "vote", keyOf(delegator));
  remove(state, "delegate", keyOf(candidate) + keyOf(delegator));
  adjustTallies(state, candidate, { votes: -state.openingBalance(delegator), heldVotes: -held });
  return held;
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

type Tallies = Omit<Candidate, "address">;

/** Call once for each block, after its last change to a balance. */
export function settleTallies(state: WorldState): void {
  const epoch = findStatus(state)?.epoch;
  const changes = new Map<Address, Tallies>();
  for (const [delegator, change] of state.balanceChanges()) {
    const candidate = voteOf(state, delegator);
    if (!candidate) continue;
    const { votes = 0n, heldVotes = 0n } = changes.get(candidate) ?? {};
    const fall = epoch === undefined ? 0n : lowerMark(state, delegator, candidate, epoch);
    changes.set(candidate, { votes: votes + change, heldVotes: heldVotes - fall });
  }
  for (const [candidate, change] of changes) adjustTallies(state, candidate, change);
}

/** Gives how far the mark fell. */
function lowerMark(state: WorldState, delegator: Address, candidate: Address, epoch: number): bigint {
  const mark = markOf(state, delegator, epoch);
  const [held, balance] = [mark ?? state.openingBalance(delegator), state.balance(delegator)];
  const low = balance < held ? balance : held;
  if (low !== mark) putVote(state, delegator, candidate, low);
  return held - low;
}

/**
 * Call when the status has a new epoch, and before `settleTallies`: the epoch began with the balances that this
 * block began with. All marks have lapsed, so each delegator has held what it has.
 */
export function restartHeldVotes(state: WorldState): void {
  for (const candidate of getCandidates(state))
    putCandidate(state, { ...candidate, heldVotes: candidate.votes });
}

function adjustTallies(state: WorldState, address: Address, change: Tallies): void {
  if (change.votes === 0n && change.heldVotes === 0n) return;
  const { votes, heldVotes } = getCandidate(state, address) as Candidate;
  putCandidate(state, { address, votes: votes + change.votes, heldVotes: heldVotes + change.heldVotes });
}
