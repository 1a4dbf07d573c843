import {
  type Address,
  concat,
  EMPTY_BYTES,
  fromBigInt,
  fromHex,
  type Hash,
  toHex,
  utf8,
} from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import { DPOS_ADDRESS } from "../../primitives/dpos-abi.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import type { Log } from "../../primitives/receipt.ts";
import type { NativeCall, NativeContract, NativeResult } from "../../state/native-contract.ts";
import type { WorldState } from "../../state/world-state.ts";
import { holdsMinimum } from "./election.ts";
import {
  addCandidate,
  addVote,
  type Candidate,
  getCandidate,
  getCandidates,
  removeCandidate,
  removeVote,
  voteOf,
} from "./state/candidates.ts";
import { getValidators } from "./state/epoch-trie.ts";

/** Reverts. It is there for the code checks of Solidity and wallets, and runs only by way of EIP-7702. */
export const STUB_CODE = fromHex("0x60006000fd");

const GAS = { dispatch: 700n, read: 2600n, validator: 100n, login: 60_000n, logout: 30_000n, vote: 45_000n };

class Revert extends Error {}
class OutOfGas extends Error {}

/** One call to the contract. */
class Invocation {
  gasUsed = 0n;
  readonly logs: Log[] = [];
  readonly config: DposConfig;
  readonly state: WorldState;
  readonly call: NativeCall;

  constructor(config: DposConfig, state: WorldState, call: NativeCall) {
    this.config = config;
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

  addressArgument(): Address {
    const argument = this.call.data.subarray(4, 36);
    if (argument.length < 32 || argument.subarray(0, 12).some(Boolean))
      throw new Revert("malformed address argument");
    return toHex(argument.subarray(12));
  }

  emit(event: string, ...indexed: Address[]): void {
    const topics = [keccakHex(utf8(event)), ...indexed.map((address): Hash => toHex(word(BigInt(address))))];
    this.logs.push({ address: DPOS_ADDRESS, topics, data: EMPTY_BYTES });
  }
}

function word(value: bigint | number): Uint8Array {
  return fromBigInt(BigInt(value), 32);
}

function login(invocation: Invocation): undefined {
  const { config, state, call } = invocation;
  invocation.beginChange(GAS.login);
  if (getCandidate(state, call.caller)) throw new Revert("already a candidate");
  if (!holdsMinimum(config, state, call.caller)) throw new Revert("balance below the candidate minimum");
  const candidates = getCandidates(state);
  if (candidates.length >= config.maxCandidates) {
    invocation.charge(GAS.read * BigInt(candidates.length));
    displaceWeakest(invocation, candidates);
  }
  addCandidate(state, call.caller);
  invocation.emit("CandidateLoggedIn(address)", call.caller);
}

/** Funds are judged as they are now, so moving one sum through many addresses holds no places. */
function displaceWeakest(invocation: Invocation, candidates: readonly Candidate[]): void {
  const { config, state, call } = invocation;
  const sitting = getValidators(state);
  let weakest: { address: Address; funds: bigint } | undefined;
  for (const { address, votes } of candidates) {
    if (sitting.includes(address)) continue;
    const balance = state.balance(address);
    const backing = votes > balance ? votes : balance;
    const funds = holdsMinimum(config, state, address) ? backing : 0n;
    if (!weakest || funds <= weakest.funds) weakest = { address, funds };
  }
  if (!weakest || state.balance(call.caller) <= weakest.funds) {
    throw new Revert("candidate list is full of better-funded candidates");
  }
  removeCandidate(state, weakest.address);
  invocation.emit("CandidateLoggedOut(address)", weakest.address);
}

function logout(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.logout);
  if (!getCandidate(state, call.caller)) throw new Revert("not a candidate");
  removeCandidate(state, call.caller);
  invocation.emit("CandidateLoggedOut(address)", call.caller);
}

function delegate(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.vote);
  const candidate = invocation.addressArgument();
  if (!getCandidate(state, candidate)) throw new Revert("not a candidate");
  const earlier = voteOf(state, call.caller);
  if (earlier) withdrawVote(invocation, earlier);
  addVote(state, call.caller, candidate);
  invocation.emit("Delegated(address,address)", call.caller, candidate);
}

function undelegate(invocation: Invocation): undefined {
  invocation.beginChange(GAS.vote);
  const candidate = invocation.addressArgument();
  if (voteOf(invocation.state, invocation.call.caller) !== candidate)
    throw new Revert("no vote for this candidate");
  withdrawVote(invocation, candidate);
}

function withdrawVote(invocation: Invocation, candidate: Address): void {
  removeVote(invocation.state, invocation.call.caller, candidate);
  invocation.emit("Undelegated(address,address)", invocation.call.caller, candidate);
}

function listValidators(invocation: Invocation): Uint8Array {
  invocation.charge(GAS.read);
  const validators = getValidators(invocation.state);
  invocation.charge(GAS.validator * BigInt(validators.length));
  return concat([word(32), word(validators.length), ...validators.map((address) => word(BigInt(address)))]);
}

function isCandidate(invocation: Invocation): Uint8Array {
  invocation.charge(GAS.read);
  return word(getCandidate(invocation.state, invocation.addressArgument()) ? 1 : 0);
}

function readVoteOf(invocation: Invocation): Uint8Array {
  invocation.charge(2n * GAS.read);
  return word(BigInt(voteOf(invocation.state, invocation.addressArgument()) ?? 0));
}

function selector(signature: string): string {
  return keccakHex(utf8(signature)).slice(0, 10);
}

const FUNCTIONS = new Map<string, (invocation: Invocation) => Uint8Array | undefined>([
  [selector("loginCandidate()"), login],
  [selector("logoutCandidate()"), logout],
  [selector("delegate(address)"), delegate],
  [selector("undelegate(address)"), undelegate],
  [selector("getValidators()"), listValidators],
  [selector("isCandidate(address)"), isCandidate],
  [selector("voteOf(address)"), readVoteOf],
]);

function encodeReason(reason: string): Uint8Array {
  const text = utf8(reason);
  const padding = new Uint8Array(-text.length & 31);
  return concat([fromHex("0x08c379a0"), word(32), word(text.length), text, padding]);
}

function run(config: DposConfig, state: WorldState, call: NativeCall): NativeResult {
  const invocation = new Invocation(config, state, call);
  try {
    invocation.charge(GAS.dispatch);
    if (call.isBorrowed) throw new Revert("DELEGATECALL and CALLCODE are not allowed");
    if (call.value > 0n) throw new Revert("takes no value");
    const handler = FUNCTIONS.get(toHex(call.data.subarray(0, 4)));
    if (!handler) throw new Revert("unknown function");
    const output = handler(invocation) ?? EMPTY_BYTES;
    return { gasUsed: invocation.gasUsed, reverted: false, output, logs: invocation.logs };
  } catch (error) {
    if (!(error instanceof Revert || error instanceof OutOfGas)) throw error;
    return { gasUsed: invocation.gasUsed, reverted: true, output: encodeReason(error.message), logs: [] };
  }
}

export function systemContract(config: DposConfig): NativeContract {
  return { address: DPOS_ADDRESS, run: (state, call) => run(config, state, call) };
}
