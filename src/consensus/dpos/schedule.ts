import type { Address } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import type { Schedule } from "../engine.ts";
import { byVotes } from "./election.ts";
import { setsOf } from "./finality/finality.ts";
import { getCandidates } from "./state/candidates.ts";
import { getFinality, getValidators } from "./state/epoch-trie.ts";

// Times are Unix seconds.

export function slotAt(config: DposConfig, time: number): number {
  return time - (time % config.blockInterval);
}

export function epochAt(config: DposConfig, time: number): number {
  return Math.floor(time / config.epochInterval);
}

export function producerAt(config: DposConfig, validators: readonly Address[], slot: number): Address {
  return validators[((slot % config.epochInterval) / config.blockInterval) % validators.length] as Address;
}

/**
 * The empty slots between two blocks that count against their producers. A gap of more than a round means
 * that nobody was minting: the chain was down, which is no one validator's fault.
 */
export function missedSlots(
  config: DposConfig,
  validatorCount: number,
  parentTime: number,
  time: number,
): number[] {
  const first = slotAt(config, parentTime) + config.blockInterval;
  const count = (time - first) / config.blockInterval;
  return count < validatorCount
    ? Array.from({ length: count }, (_, i) => first + i * config.blockInterval)
    : [];
}

export function dposSchedule(config: DposConfig): Schedule {
  return {
    slotSeconds: config.blockInterval,
    epochSeconds: config.epochInterval,
    slotAt: (time) => slotAt(config, time),
    producer: (parentState, slot) => producerAt(config, getValidators(parentState), slot),
    roles(state) {
      const candidates = getCandidates(state)
        .sort(byVotes)
        .map(({ address }) => address);
      const serving = [getValidators(state), ...setsOf(getFinality(state).committee)].flat();
      return { serving, favourites: candidates.slice(0, config.maxValidators), candidates };
    },
  };
}
