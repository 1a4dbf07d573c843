import { type Address, EMPTY_BYTES, ZERO_HASH } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import { createHeader, type RecoveryCheckpoint } from "../../primitives/header.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { ChainReader } from "../chain-reader.ts";
import type { Draft } from "../participant.ts";
import { nextMix, revealAndCommit } from "./charter/randao.ts";
import {
  type Certificate,
  chainTagOf,
  decodeExtra,
  encodeExtra,
  FIXED_FIELDS,
  sealDigest,
  trieNamesOf,
} from "./extra-data.ts";
import { isUnderCharter } from "./header-rules.ts";
import { getSettings } from "./state/charter-trie.ts";
import { rootsOf } from "./state/tries.ts";

/** What a producer has decided of its block. */
export interface DraftOrder {
  readonly parent: BlockEntry;
  readonly signer: Signer;
  /** At most one of these two. */
  readonly certificate?: Certificate | undefined;
  readonly checkpoint?: RecoveryCheckpoint | undefined;
  /** Left out before the charter. */
  readonly unheard?: readonly Address[];
}

export function draftBlock(chain: ChainReader, order: DraftOrder): Draft {
  const { parent, signer, certificate, checkpoint, unheard = [] } = order;
  const config = chain.config.dpos as DposConfig;
  const charterAt = (slot: number) => {
    const { hash } = chain.genesis;
    const randao = revealAndCommit(signer, hash, chain.stateAt(parent), slot);
    return { chainTag: chainTagOf(hash), ...randao, minBaseFee: 0n, unheard };
  };
  return {
    parent,
    // The roots and the floor are known only after execution, and `seal` fills them in.
    prepare(header) {
      const charter = isUnderCharter(config, header.timestamp) ? charterAt(header.timestamp) : undefined;
      const roots = trieNamesOf(charter !== undefined).map(() => ZERO_HASH);
      const extra = {
        vanity: EMPTY_BYTES,
        validator: signer.address,
        roots,
        certificate,
        checkpoint,
        charter,
      };
      const mixHash = charter ? nextMix(parent.header.mixHash, charter.reveal) : ZERO_HASH;
      return { ...header, ...FIXED_FIELDS, mixHash, extraData: encodeExtra(extra) };
    },
    seal(header, state) {
      const prepared = decodeExtra(header.extraData);
      const charter = prepared.charter && {
        ...prepared.charter,
        minBaseFee: getSettings(config, state).minBaseFee,
      };
      const extra = { ...prepared, roots: rootsOf(state), charter };
      const seal = signer.sign(sealDigest({ ...header, extraData: encodeExtra(extra) }));
      return createHeader({ ...header, extraData: encodeExtra(extra, seal) });
    },
  };
}
