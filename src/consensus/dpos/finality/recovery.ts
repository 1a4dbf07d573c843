import type { Address } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { BlockRef, RecoveryCheckpoint } from "../../../primitives/header.ts";
import type { WorldState } from "../../../state/world-state.ts";
import type { Parent } from "../../chain-reader.ts";
import { servingOf } from "../charter/bonds.ts";
import { incumbentsOf } from "../charter/expulsion.ts";
import { decodeExtra } from "../extra-data.ts";
import { findStatus } from "../state/charter-trie.ts";
import { getCheckpoints, getValidators } from "../state/epoch-trie.ts";
import { hasCharter } from "../state/tries.ts";
import { sameRef } from "./vote.ts";

// Restarting finality from a checkpoint: "After a lost quorum" in docs/consensus.md.

const SURVIVOR_ROUNDS = 3;
/** As far back as `Parent.lineage` is sure to reach. */
const HEADERS_KEPT = 256;

/**
 * Once used, a checkpoint is justified, so it cannot be used again further on. One that names validators is for
 * a chain that has stopped at it, so only its child can use it.
 */
export function canRecoverFrom(checkpoint: RecoveryCheckpoint, parent: Parent): boolean {
  if (checkpoint.excluded) return canExclude(checkpoint, parent);
  if (checkpoint.number <= getCheckpoints(parent.state).justified.number) return false;
  return checkpoint.validators ? sameRef(parent.header, checkpoint) : isAncestor(checkpoint, parent);
}

/** The excluded could spoil a checkpoint by voting for a while, so the state says whether it has been used. */
function canExclude(checkpoint: RecoveryCheckpoint, parent: Parent): boolean {
  const { number, excluded = [] } = checkpoint;
  const { state } = parent;
  // With no charter they would keep their seats, and be back in the committee within a round.
  if (number <= (findStatus(state)?.lastExclusion ?? number)) return false;
  const excludesAny = servingOf(state).some((address) => excluded.includes(address));
  if (!excludesAny || remainder(checkpoint, state).length === 0) return false;
  // A node need not have the headers that are long final.
  return number <= getCheckpoints(state).finalized || isAncestor(checkpoint, parent);
}

function isAncestor(block: BlockRef, parent: Parent): boolean {
  const [ancestor] = parent.lineage(block.number);
  return ancestor !== undefined && sameRef(ancestor, block);
}

function remainder({ excluded }: RecoveryCheckpoint, state: WorldState): Address[] {
  return incumbentsOf(state).filter((address) => !excluded?.includes(address));
}

export function sameCheckpoint(a: RecoveryCheckpoint, b: RecoveryCheckpoint): boolean {
  return (
    sameRef(a, b) &&
    a.validators?.join() === b.validators?.join() &&
    a.excluded?.join() === b.excluded?.join()
  );
}

/** As in the setting. */
export function checkpointName({ number, hash, validators = [], excluded = [] }: RecoveryCheckpoint): string {
  return [number, hash, ...validators, ...excluded.map((address) => `-${address}`)].join(":");
}

/** The validators that the operators have put in the place of those elected as of this block, if any. */
export function replacementsAfter(
  block: BlockRef,
  checkpoints: readonly RecoveryCheckpoint[],
): readonly Address[] | undefined {
  return checkpoints.find((checkpoint) => checkpoint.validators && sameRef(checkpoint, block))?.validators;
}

/** The validators that are left: all but the excluded, or else those who minted shortly before the checkpoint. */
export function survivors(config: DposConfig, checkpoint: RecoveryCheckpoint, parent: Parent): Address[] {
  const { state } = parent;
  if (checkpoint.excluded) return remainder(checkpoint, state).sort();
  // More than one round, as an election reorders the slots. With no charter the rule is release 1's.
  const [blockCount, seconds] = hasCharter(state)
    ? [HEADERS_KEPT, SURVIVOR_ROUNDS * getValidators(state).length * config.blockInterval]
    : [config.maxValidators, Number.POSITIVE_INFINITY];
  const authors = new Set<Address>();
  let endTime: number | undefined;
  for (const { number, timestamp, extraData } of parent.lineage(checkpoint.number)) {
    endTime ??= timestamp;
    if (number === 0 || number <= checkpoint.number - blockCount || timestamp <= endTime - seconds) break;
    authors.add(decodeExtra(extraData).validator);
  }
  return [...authors].sort();
}
