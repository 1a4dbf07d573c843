import type { Address } from "../../../primitives/bytes.ts";
import type { BlockRef, RecoveryCheckpoint } from "../../../primitives/header.ts";
import type { Parent } from "../../chain-reader.ts";
import { decodeExtra } from "../extra-data.ts";
import { getCheckpoints, getValidators } from "../state/epoch-trie.ts";
import { sameRef } from "./vote.ts";

// Restarting finality from a checkpoint: "After a lost quorum" in docs/consensus.md.

/**
 * Once used, a checkpoint is final, so it cannot be used again further on. One that names validators is for a chain
 * that has stopped at it, so only its child can use it. One that excludes some may be below the justified block, as
 * they could otherwise spoil it by voting once.
 */
export function canRecoverFrom(checkpoint: RecoveryCheckpoint, parent: Parent): boolean {
  const { excluded } = checkpoint;
  const { justified, finalized } = getCheckpoints(parent.state);
  if (checkpoint.number <= (excluded ? finalized : justified.number)) return false;
  if (excluded && getValidators(parent.state).every((address) => excluded.includes(address))) return false;
  if (checkpoint.validators) return sameRef(parent.header, checkpoint);
  const [ancestor] = parent.lineage(checkpoint.number);
  return ancestor !== undefined && sameRef(ancestor, checkpoint);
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

/** The validators that are left: those who minted the last `blockCount` blocks up to the checkpoint. */
export function survivors(checkpoint: RecoveryCheckpoint, parent: Parent, blockCount: number): Address[] {
  const authors = new Set<Address>();
  for (const { number, extraData } of parent.lineage(checkpoint.number)) {
    if (number === 0 || number <= checkpoint.number - blockCount) break;
    authors.add(decodeExtra(extraData).validator);
  }
  const isAllowed = (address: Address) => !checkpoint.excluded?.includes(address);
  const left = [...authors].filter(isAllowed);
  return (left.length > 0 ? left : getValidators(parent.state).filter(isAllowed)).sort();
}
