import type { DposConfig } from "../../primitives/chain-config.ts";
import type { RecoveryCheckpoint } from "../../primitives/header.ts";
import type { Parent } from "../chain-reader.ts";
import type { Roles, Schedule } from "../engine.ts";
import { servingOf } from "./charter/bonds.ts";
import { byVotes, isExempt } from "./election.ts";
import { replacementsAfter } from "./finality/recovery.ts";
import { producerAt, slotAt } from "./schedule.ts";
import { getCandidates } from "./state/candidates.ts";
import { getSettings, getStake } from "./state/charter-trie.ts";
import { getValidators } from "./state/epoch-trie.ts";
import { hasCharter } from "./state/tries.ts";

export function dposSchedule(config: DposConfig, checkpoints: readonly RecoveryCheckpoint[]): Schedule {
  return {
    slotSeconds: config.blockInterval,
    epochSeconds: config.epochInterval,
    slotAt: (time) => slotAt(config, time),
    producer: ({ header, state }, slot) =>
      producerAt(config, replacementsAfter(header, checkpoints) ?? getValidators(state), slot),
    roles: (block) => rolesOf(config, block, checkpoints),
  };
}

function rolesOf(
  config: DposConfig,
  { header, state }: Parent,
  checkpoints: readonly RecoveryCheckpoint[],
): Roles {
  const settings = getSettings(config, state);
  const { maxValidators, minBond } = settings;
  const candidates = getCandidates(state)
    .sort(byVotes)
    .map(({ address }) => address);
  // Under a charter, votes alone seat nobody.
  const eligible = candidates.filter((address) => {
    const { hasKey, bond } = getStake(state, address);
    return !hasCharter(state) || isExempt(settings, state, address) || (hasKey && bond >= minBond);
  });
  return {
    serving: [...servingOf(state), ...(replacementsAfter(header, checkpoints) ?? [])],
    favourites: eligible.slice(0, maxValidators),
    candidates,
  };
}
