import type { Address } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { BlockRef } from "../../../primitives/header.ts";
import type { Parent } from "../../chain-reader.ts";
import { decodeExtra } from "../extra-data.ts";
import { getCheckpoints } from "../state/epoch-trie.ts";
import { sameRef } from "./vote.ts";

// Restarting finality from a checkpoint: "After a lost quorum" in docs/consensus.md.

/** Once used, a checkpoint is justified, so it cannot be used again further on. */
export function canRecoverFrom(checkpoint: BlockRef, parent: Parent): boolean {
  if (checkpoint.number <= getCheckpoints(parent.state).justified.number) return false;
  const [ancestor] = parent.lineage(checkpoint.number);
  return ancestor !== undefined && sameRef(ancestor, checkpoint);
}

/** Those who minted the last `maxValidators` blocks up to the checkpoint: the validators that are left. */
export function survivors(checkpoint: BlockRef, parent: Parent, config: DposConfig): Address[] {
  const authors = new Set<Address>();
  for (const { number, extraData } of parent.lineage(checkpoint.number)) {
    if (number === 0 || number <= checkpoint.number - config.maxValidators) break;
    authors.add(decodeExtra(extraData).validator);
  }
  return [...authors].sort();
}
