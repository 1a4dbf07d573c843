import { EMPTY_BYTES, ZERO_HASH } from "../../primitives/bytes.ts";
import { type BlockRef, createHeader } from "../../primitives/header.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { Draft } from "../participant.ts";
import {
  type Certificate,
  decodeExtra,
  encodeExtra,
  FIXED_FIELDS,
  sealDigest,
  TRIE_NAMES,
} from "./extra-data.ts";
import { rootsOf } from "./state/tries.ts";

/** What a producer has decided of its block. */
export interface DraftOrder {
  readonly parent: BlockEntry;
  readonly signer: Signer;
  /** At most one of these two. */
  readonly certificate?: Certificate | undefined;
  readonly checkpoint?: BlockRef | undefined;
}

export function draftBlock({ parent, signer, certificate, checkpoint }: DraftOrder): Draft {
  return {
    parent,
    prepare(header) {
      const roots = TRIE_NAMES.map(() => ZERO_HASH);
      const extra = { vanity: EMPTY_BYTES, validator: signer.address, roots, certificate, checkpoint };
      return { ...header, ...FIXED_FIELDS, extraData: encodeExtra(extra) };
    },
    seal(header, state) {
      const extra = { ...decodeExtra(header.extraData), roots: rootsOf(state) };
      const seal = signer.sign(sealDigest({ ...header, extraData: encodeExtra(extra) }));
      return createHeader({ ...header, extraData: encodeExtra(extra, seal) });
    },
  };
}
