import { BlockError, expectField } from "../../primitives/block-error.ts";
import { type Hash, ZERO_HASH } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import type { Header, RecoveryCheckpoint } from "../../primitives/header.ts";
import { EMPTY_LIST_HASH, EMPTY_TRIE_ROOT } from "../../primitives/keccak.ts";
import type { Parent } from "../chain-reader.ts";
import { nextMix, verifyReveal } from "./charter/randao.ts";
import { type CharterExtra, chainTagOf, type Extra, FIXED_FIELDS } from "./extra-data.ts";
import { canRecoverFrom, checkpointName, sameCheckpoint } from "./finality/recovery.ts";
import { slotAt } from "./schedule.ts";
import { getValidators } from "./state/epoch-trie.ts";

// This engine's own checks of a header, by what they need. "Blocks" in docs/consensus.md lists them.

/** Under a slot, so that nobody can mint ahead of the validator before it. */
export const MAX_CLOCK_DRIFT_MS = 250;

export function isUnderCharter({ charter }: DposConfig, timestamp: number): boolean {
  return charter ? timestamp >= charter.time : false;
}

export function checkAlone(config: DposConfig, header: Header, nowMs: number): void {
  const { timestamp } = header;
  if (timestamp * 1000 > nowMs + MAX_CLOCK_DRIFT_MS) {
    throw new BlockError(`timestamp ${timestamp} is in the future`, "early");
  }
  if (slotAt(config, timestamp) !== timestamp) throw new BlockError(`timestamp ${timestamp} is off a slot`);
  expectField("difficulty", header.difficulty, FIXED_FIELDS.difficulty);
  expectField("nonce", header.nonce, FIXED_FIELDS.nonce);
  expectField("uncles hash", header.unclesHash, EMPTY_LIST_HASH);
  expectField("withdrawals root", header.withdrawalsRoot ?? EMPTY_TRIE_ROOT, EMPTY_TRIE_ROOT);
  expectField("blob gas used", header.blobGasUsed ?? 0n, 0n);
  expectField("parent beacon root", header.parentBeaconBlockRoot ?? ZERO_HASH, ZERO_HASH);
}

export function checkCharterFields(
  config: DposConfig,
  genesisHash: Hash,
  header: Header,
  { charter }: Extra,
  parent: Header,
): void {
  const isDue = isUnderCharter(config, header.timestamp);
  if (charter && !isDue) {
    const problem = `block ${header.number} is under a charter that this node's genesis does not have by then`;
    throw new BlockError(`${problem}: copy config.dpos.charter from a peer's rota_genesis`, "unapproved");
  }
  if (!charter && isDue) throw new BlockError(`block ${header.number} lacks the charter's fields`);
  if (charter) expectField("chain tag", charter.chainTag, chainTagOf(genesisHash));
  expectField("mixHash", header.mixHash, charter ? nextMix(parent.mixHash, charter.reveal) : ZERO_HASH);
}

export function checkCharterClaims(
  { validator }: Extra,
  { reveal, unheard }: CharterExtra,
  parent: Parent,
): void {
  verifyReveal(parent.state, validator, reveal);
  const others = getValidators(parent.state).filter((address) => address !== validator);
  if (!unheard.every((address, i) => others.includes(address) && address > (unheard[i - 1] ?? ""))) {
    throw new BlockError("invalid report: the unheard must be other validators, in order of address");
  }
}

export function checkCheckpoint(
  checkpoint: RecoveryCheckpoint | undefined,
  approved: readonly RecoveryCheckpoint[],
  parent: Parent,
): void {
  if (!checkpoint) {
    // Or a validator that is both old and new could carry the chain past the only block that can use it.
    const isDue = approved.some((other) => other.validators && canRecoverFrom(other, parent));
    if (isDue) throw new BlockError("the block leaves out this node's recovery checkpoint", "detached");
    return;
  }
  if (!approved.some((other) => sameCheckpoint(other, checkpoint))) {
    throw new BlockError(
      `recovery checkpoint ${checkpointName(checkpoint)} is not among this node's`,
      "unapproved",
    );
  }
  if (!canRecoverFrom(checkpoint, parent))
    throw new BlockError("the checkpoint is not an unjustified ancestor");
}
