import { BlockError } from "../../primitives/block-error.ts";
import { type Address, concat, type Hash, ZERO_HASH } from "../../primitives/bytes.ts";
import { MAX_VALIDATORS } from "../../primitives/genesis.ts";
import {
  type BlockRef,
  encodeHeader,
  encodeRef,
  type HeaderFields,
  readRef,
  ZERO_NONCE,
} from "../../primitives/header.ts";
import { keccak } from "../../primitives/keccak.ts";
import { DecodeError, encodeRlp, RlpReader } from "../../primitives/rlp.ts";
import { recoverAddressOnce, SIGNATURE_BYTES } from "../../primitives/signature.ts";

// extraData is 32 bytes of vanity, then RLP [version, validator, [five roots], certificate, checkpoint],
// then the seal. An absent certificate or checkpoint is an empty list; a present one is a list of one.

const VANITY_BYTES = 32;
export const TRIE_NAMES = ["epoch", "candidate", "vote", "delegate", "mintCnt"] as const;

/** The header fields that proof of work used, and that this engine holds constant. */
export const FIXED_FIELDS = { difficulty: 1n, mixHash: ZERO_HASH, nonce: ZERO_NONCE } as const;

const VERSION = 1;
const NO_SEAL = new Uint8Array(SIGNATURE_BYTES);

/** A quorum's votes for the parent of the block that carries them, in order of address. */
export interface Certificate {
  readonly source: BlockRef;
  readonly signatures: readonly Uint8Array[];
}

export interface Extra {
  readonly vanity: Uint8Array;
  readonly validator: Address;
  /** In the order of `TRIE_NAMES`. */
  readonly roots: readonly Hash[];
  readonly certificate: Certificate | undefined;
  /** Restarts finality from this ancestor, on nodes whose operators have approved it. */
  readonly checkpoint: BlockRef | undefined;
}

export function encodeExtra(extra: Extra, seal: Uint8Array = NO_SEAL): Uint8Array {
  const { certificate, checkpoint } = extra;
  const vanity = new Uint8Array(VANITY_BYTES);
  vanity.set(extra.vanity.subarray(0, VANITY_BYTES));
  const fields = encodeRlp([
    VERSION,
    extra.validator,
    extra.roots,
    certificate ? [[encodeRef(certificate.source), certificate.signatures]] : [],
    checkpoint ? [encodeRef(checkpoint)] : [],
  ]);
  return concat([vanity, fields, seal]);
}

export function decodeExtra(extraData: Uint8Array): Extra {
  if (extraData.length <= VANITY_BYTES + SIGNATURE_BYTES) {
    throw new BlockError(
      `extraData is too short: ${extraData.length} bytes cannot hold vanity, fields and seal`,
    );
  }
  try {
    const fields = RlpReader.list(extraData.subarray(VANITY_BYTES, -SIGNATURE_BYTES), "extraData");
    const version = fields.number("version");
    if (version !== VERSION)
      throw new BlockError(`invalid extraData version: have ${version}, want ${VERSION}`);
    const extra = {
      vanity: extraData.subarray(0, VANITY_BYTES),
      validator: fields.hex("validator", 20),
      roots: fields.record("roots", (roots) => TRIE_NAMES.map((name) => roots.hex(name, 32))),
      certificate: fields.items("certificate", (list) => list.record("certificate", readCertificate), 1)[0],
      checkpoint: fields.items("checkpoint", (list) => readRef(list, "checkpoint"), 1)[0],
    };
    fields.end();
    return extra;
  } catch (error) {
    throw error instanceof DecodeError ? new BlockError(`invalid extraData: ${error.message}`) : error;
  }
}

function readCertificate(fields: RlpReader): Certificate {
  return {
    source: readRef(fields, "source"),
    signatures: fields.items(
      "signatures",
      (list) => list.bytes("signature", SIGNATURE_BYTES),
      2 * MAX_VALIDATORS,
    ),
  };
}

/** The hash of the header with the seal cut off its extraData. */
export function sealDigest(header: HeaderFields): Uint8Array {
  return keccak(encodeHeader({ ...header, extraData: header.extraData.subarray(0, -SIGNATURE_BYTES) }));
}

export function recoverSealer(header: HeaderFields): Address | undefined {
  return recoverAddressOnce(sealDigest(header), header.extraData.subarray(-SIGNATURE_BYTES));
}
