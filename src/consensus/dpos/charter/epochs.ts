import type { Hash } from "../../../primitives/bytes.ts";
import type { CharterConfig, DposConfig } from "../../../primitives/chain-config.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { installAllowLists } from "../contracts/allow-list.ts";
import { shuffle } from "../election.ts";
import { restartHeldVotes } from "../state/candidates.ts";
import { getStatus, setFigures, setStatus, setWaitingList } from "../state/charter-trie.ts";
import { setValidators } from "../state/epoch-trie.ts";
import { clearReports } from "./attendance.ts";
import { endCandidacy } from "./bonds.ts";
import { settleProposals } from "./proposals.ts";
import { countElection } from "./standing.ts";

// The steps that start the charter and each of its epochs. Each runs before the block's tallies are settled.

export interface EpochStart {
  readonly number: number;
  readonly epoch: number;
}

export function installCharter(config: DposConfig, state: WorldState, { number, epoch }: EpochStart): void {
  const charter = config.charter as CharterConfig;
  const stage = number === 0 ? "first" : "partial";
  setStatus(state, {
    installedAt: number,
    epoch,
    stage,
    finalElections: 0,
    openElection: 0,
    proposalCount: 0,
    lastExclusion: 0,
  });
  setFigures(state, { ...config, ...charter, maxValidators: BigInt(config.maxValidators) });
  restartHeldVotes(state);
  installAllowLists(state, charter);
}

/** `seed` is the block's randomness. */
export function holdCharterElection(config: DposConfig, state: WorldState, epoch: number, seed: Hash): void {
  settleProposals(state, () => {
    const { winners, elected } = countElection(config, state);
    // If nobody can meet the figures, whoever is left must be able to lower them.
    return winners.length > 0 ? winners : elected;
  });
  const { elected, waiting, standings } = countElection(config, state);
  for (const { address, isDropped } of standings) if (isDropped) endCandidacy(state, address);
  setWaitingList(state, waiting);
  setValidators(state, shuffle(elected, { epoch, seed }));
}

export function openEpoch(state: WorldState, { number, epoch }: EpochStart): void {
  const status = getStatus(state);
  // A genesis is often dated long before the chain starts, so block 1 opens what is really its first epoch.
  const stage = number === 1 ? status.stage : "whole";
  setStatus(state, { ...status, epoch, stage, openElection: status.openElection || number });
  restartHeldVotes(state);
  clearReports(state);
}
