import { BlockError } from "../../primitives/block-error.ts";
import { type Address, concat, type Hash, type Hex } from "../../primitives/bytes.ts";
import { MAX_VALIDATORS } from "../../primitives/genesis.ts";
import {
  type BlockRef,
  encodeHeader,
  encodeRef,
  type HeaderFields,
  type RecoveryCheckpoint,
  readRef,
  ZERO_NONCE,
} from "../../primitives/header.ts";
import { keccak } from "../../primitives/keccak.ts";
import { DecodeError, encodeRlp, type RlpInput, RlpReader } from "../../primitives/rlp.ts";
import { recoverAddressOnce, SIGNATURE_BYTES } from "../../primitives/signature.ts";

// extraData is 32 bytes of vanity, then RLP, then the seal. "Blocks" in docs/consensus.md has the layout.

const VANITY_BYTES = 32;
/** The last exists only under a charter. */
export const TRIE_NAMES = ["epoch", "candidate", "vote", "delegate", "mintCnt", "charter"] as const;
/** Header fields that proof of work used, and that this engine holds constant. */
export const FIXED_FIELDS = { difficulty: 1n, nonce: ZERO_NONCE } as const;

const Version = { original: 1, charter: 2 } as const;
const CHAIN_TAG_BYTES = 16;
const NO_SEAL = new Uint8Array(SIGNATURE_BYTES);

/** A quorum's votes for the parent of the block that carries them, in order of address. */
export interface Certificate {
  readonly source: BlockRef;
  readonly signatures: readonly Uint8Array[];
}

export interface CharterExtra {
  /** Binds the seal to one chain, or a key's blocks on two chains would be evidence against it. */
  readonly chainTag: Hex;
  /** The secret behind the validator's commitment before last. Empty in its first two blocks. */
  readonly reveal: Uint8Array;
  readonly commitment: Hash;
  /** The floor for the next block, so that a header can be checked against its parent alone. */
  readonly minBaseFee: bigint;
  /** The validators whose votes did not reach this block's, in order of address. */
  readonly unheard: readonly Address[];
}

export interface Extra {
  readonly vanity: Uint8Array;
  readonly validator: Address;
  /** In the order of `TRIE_NAMES`. */
  readonly roots: readonly Hash[];
  readonly certificate: Certificate | undefined;
  /** Restarts finality from this ancestor, on nodes whose operators have approved it. */
  readonly checkpoint: RecoveryCheckpoint | undefined;
  readonly charter: CharterExtra | undefined;
}

export function chainTagOf(genesisHash: Hash): Hex {
  return genesisHash.slice(0, 2 + 2 * CHAIN_TAG_BYTES) as Hex;
}

export function trieNamesOf(hasCharter: boolean): readonly (typeof TRIE_NAMES)[number][] {
  return hasCharter ? TRIE_NAMES : TRIE_NAMES.slice(0, -1);
}

export function encodeExtra(extra: Extra, seal: Uint8Array = NO_SEAL): Uint8Array {
  const { certificate, checkpoint, charter } = extra;
  const vanity = new Uint8Array(VANITY_BYTES);
  vanity.set(extra.vanity.subarray(0, VANITY_BYTES));
  const fields = encodeRlp([
    charter ? Version.charter : Version.original,
    extra.validator,
    extra.roots,
    certificate ? [[encodeRef(certificate.source), certificate.signatures]] : [],
    checkpoint ? [encodeCheckpoint(checkpoint)] : [],
    ...(charter
      ? [charter.chainTag, charter.reveal, charter.commitment, charter.minBaseFee, charter.unheard]
      : []),
  ]);
  return concat([vanity, fields, seal]);
}

function encodeCheckpoint({ number, hash, validators, excluded }: RecoveryCheckpoint): RlpInput {
  if (excluded) return [number, hash, [], excluded];
  return validators ? [number, hash, validators] : [number, hash];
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
    const hasCharter = version === Version.charter;
    if (!hasCharter && version !== Version.original)
      throw new BlockError(`invalid extraData version: have ${version}, want 1 or 2`);
    const extra = {
      vanity: extraData.subarray(0, VANITY_BYTES),
      validator: fields.hex("validator", 20),
      roots: fields.record("roots", (roots) => trieNamesOf(hasCharter).map((name) => roots.hex(name, 32))),
      certificate: fields.items("certificate", (list) => list.record("certificate", readCertificate), 1)[0],
      checkpoint: fields.items("checkpoint", (list) => list.record("checkpoint", readCheckpoint), 1)[0],
      charter: hasCharter ? readCharter(fields) : undefined,
    };
    fields.end();
    return extra;
  } catch (error) {
    throw error instanceof DecodeError ? new BlockError(`invalid extraData: ${error.message}`) : error;
  }
}

function readValidators(fields: RlpReader, name: string): Address[] {
  return fields.items(name, (list) => list.hex("validator", 20), MAX_VALIDATORS);
}

function readCheckpoint(fields: RlpReader): RecoveryCheckpoint {
  const ref = { number: fields.number("number"), hash: fields.hex("hash", 32) };
  if (fields.done) return ref;
  const validators = readValidators(fields, "validators");
  if (fields.done || validators.length > 0) return { ...ref, validators };
  return { ...ref, excluded: readValidators(fields, "excluded") };
}

function readCharter(fields: RlpReader): CharterExtra {
  return {
    chainTag: fields.hex("chainTag", CHAIN_TAG_BYTES),
    reveal: fields.bytes("reveal"),
    commitment: fields.hex("commitment", 32),
    minBaseFee: fields.bigint("minBaseFee"),
    unheard: readValidators(fields, "unheard"),
  };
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
