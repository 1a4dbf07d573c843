import { type Address, concat } from "../../../primitives/bytes.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { endCandidacy } from "../charter/bonds.ts";
import { incumbentsOf } from "../charter/expulsion.ts";
import { holdsMinimum } from "../election.ts";
import {
  addCandidate,
  addVote,
  type Candidate,
  getCandidate,
  getCandidates,
  removeVote,
  voteOf,
} from "../state/candidates.ts";
import { getSettings, getStake, type Settings, updateStake } from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import { hasCharter } from "../state/tries.ts";
import type { SystemContext, SystemFunction } from "./context.ts";
import { type Invocation, READ_GAS, Revert, word } from "./invocation.ts";

// Standing and voting: the functions that every DPoS chain has.

const GAS = { validator: 100n, login: 60_000n, logout: 30_000n, vote: 45_000n };

/** Under a charter. Only a key can be the sender of a transaction, so no contract passes for one. */
export function admitStaker({ state, call }: Invocation): void {
  if (getStake(state, call.caller).isBanned) throw new Revert("banned for signing twice");
  if (call.caller === call.origin) updateStake(state, call.caller, { hasKey: true });
}

function login(invocation: Invocation, { config }: SystemContext): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.login);
  const settings = getSettings(config, state);
  if (getCandidate(state, call.caller)) throw new Revert("already a candidate");
  if (hasCharter(state)) admitStaker(invocation);
  if (!holdsMinimum(settings, state, call.caller)) throw new Revert("balance below the candidate minimum");
  const candidates = getCandidates(state);
  if (candidates.length >= config.maxCandidates) {
    invocation.charge(READ_GAS * BigInt(candidates.length));
    displaceWeakest(invocation, settings, candidates);
  }
  addCandidate(state, call.caller);
  invocation.emit("CandidateLoggedIn(address)", [call.caller]);
}

/**
 * Funds are judged as they are now, so moving one sum through many addresses holds no places. Under a charter
 * only those count that cannot be borrowed for a block: bonds, and votes that have been held.
 */
function displaceWeakest(invocation: Invocation, settings: Settings, candidates: readonly Candidate[]): void {
  const { state, call } = invocation;
  const strengthOf = ({ address, votes, heldVotes }: Candidate) => {
    if (hasCharter(state)) return getStake(state, address).bond + heldVotes;
    const balance = state.balance(address);
    return votes > balance ? votes : balance;
  };
  const sitting = getValidators(state);
  let weakest: { address: Address; funds: bigint } | undefined;
  for (const candidate of candidates) {
    const { address } = candidate;
    if (sitting.includes(address)) continue;
    const funds = holdsMinimum(settings, state, address) ? strengthOf(candidate) : 0n;
    if (!weakest || funds <= weakest.funds) weakest = { address, funds };
  }
  if (!weakest || strengthOf({ address: call.caller, votes: 0n, heldVotes: 0n }) <= weakest.funds) {
    const hint = hasCharter(state) ? ": bond more first" : "";
    throw new Revert(`candidate list is full of better-funded candidates${hint}`);
  }
  endCandidacy(state, weakest.address);
  invocation.emit("CandidateLoggedOut(address)", [weakest.address]);
}

function logout(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.logout);
  if (!getCandidate(state, call.caller)) throw new Revert("not a candidate");
  endCandidacy(state, call.caller);
  invocation.emit("CandidateLoggedOut(address)", [call.caller]);
}

function delegate(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.vote);
  const candidate = invocation.addressArgument();
  if (!getCandidate(state, candidate)) throw new Revert("not a candidate");
  const earlier = voteOf(state, call.caller);
  const held = earlier ? withdrawVote(invocation, earlier) : 0n;
  // Or one sum could keep a seat empty for good, by moving on before each eviction.
  const backedEmptySeat = held > 0n && earlier !== candidate && hasYetToMint(state, earlier as Address);
  addVote(state, call.caller, candidate, backedEmptySeat ? 0n : held);
  invocation.emit("Delegated(address,address)", [call.caller, candidate]);
}

function hasYetToMint(state: WorldState, address: Address): boolean {
  return getValidators(state).includes(address) && !incumbentsOf(state).includes(address);
}

function undelegate(invocation: Invocation): undefined {
  invocation.beginChange(GAS.vote);
  const candidate = invocation.addressArgument();
  if (voteOf(invocation.state, invocation.call.caller) !== candidate)
    throw new Revert("no vote for this candidate");
  withdrawVote(invocation, candidate);
}

function withdrawVote(invocation: Invocation, candidate: Address): bigint {
  invocation.emit("Undelegated(address,address)", [invocation.call.caller, candidate]);
  return removeVote(invocation.state, invocation.call.caller, candidate);
}

function listValidators(invocation: Invocation): Uint8Array {
  invocation.charge(READ_GAS);
  const validators = getValidators(invocation.state);
  invocation.charge(GAS.validator * BigInt(validators.length));
  return concat([32, validators.length, ...validators].map(word));
}

function isCandidate(invocation: Invocation): Uint8Array {
  invocation.charge(READ_GAS);
  return word(getCandidate(invocation.state, invocation.addressArgument()) !== undefined);
}

function readVoteOf(invocation: Invocation): Uint8Array {
  invocation.charge(2n * READ_GAS);
  return word(voteOf(invocation.state, invocation.addressArgument()) ?? 0);
}

export const CANDIDACY: readonly SystemFunction[] = [
  { signature: "loginCandidate()", run: login },
  { signature: "logoutCandidate()", run: logout },
  { signature: "delegate(address)", run: delegate },
  { signature: "undelegate(address)", run: undelegate },
  { signature: "getValidators()", run: listValidators },
  { signature: "isCandidate(address)", run: isCandidate },
  { signature: "voteOf(address)", run: readVoteOf },
];
