import { type Address, toHex, utf8 } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import { encodeRef, readRef } from "../../../primitives/header.ts";
import { encodeRlp, type RlpInput, RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import type { Committee, FinalityState } from "../finality/finality.ts";
import { put, trie } from "./tries.ts";

function keyFor(name: string): string {
  return toHex(utf8(name)).slice(2);
}

const VALIDATOR = keyFor("validator");
const FINALITY = keyFor("finality");
const COMMITTEE = keyFor("committee");
const CONFIG = keyFor("config");

function read(state: WorldState, key: string): RlpReader {
  const value = trie(state, "epoch").get(key);
  if (!value) throw new Error("this state has no DPoS tries");
  return RlpReader.sequence(value, "epoch trie");
}

function write(state: WorldState, key: string, value: RlpInput): void {
  put(state, "epoch", key, encodeRlp(value));
}

function readAddresses(list: RlpReader): Address[] {
  return list.items("validators", (items) => items.hex("validator", 20));
}

/** In slot order. */
export function getValidators(state: WorldState): Address[] {
  return readAddresses(read(state, VALIDATOR));
}

export function setValidators(state: WorldState, validators: readonly Address[]): void {
  write(state, VALIDATOR, validators);
}

export function getCheckpoints(state: WorldState): Omit<FinalityState, "committee"> {
  const fields = read(state, FINALITY).list("finality");
  return { justified: readRef(fields, "justified"), finalized: fields.number("finalized") };
}

export function getFinality(state: WorldState): FinalityState {
  const fields = read(state, COMMITTEE).list("committee");
  const [active, arrived] = [readAddresses(fields), readAddresses(fields)];
  const handover = fields.done
    ? undefined
    : { incoming: readAddresses(fields), since: fields.number("since") };
  return { ...getCheckpoints(state), committee: { active, arrived, handover } };
}

/** The committee is stored apart, as it changes seldom and is the larger part. */
export function setFinality(state: WorldState, next: FinalityState, before?: FinalityState): void {
  if (next.justified !== before?.justified || next.finalized !== before.finalized)
    write(state, FINALITY, [encodeRef(next.justified), next.finalized]);
  if (next.committee !== before?.committee) write(state, COMMITTEE, encodeCommittee(next.committee));
}

function encodeCommittee({ active, arrived, handover }: Committee): RlpInput {
  return handover ? [active, arrived, handover.incoming, handover.since] : [active, arrived];
}

/** Never read: it makes the genesis hash, to which votes and peers are bound, commit to the settings. */
export function commitToConfig(state: WorldState, chainId: bigint, config: DposConfig): void {
  write(state, CONFIG, [
    chainId,
    config.blockInterval,
    config.epochInterval,
    config.maxValidators,
    config.maxCandidates,
    config.blockReward,
    config.minCandidateBalance,
  ]);
}
