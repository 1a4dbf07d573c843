import { type Address, type Hash, utf8 } from "../../../primitives/bytes.ts";
import { type BlockRef, encodeRef, readRef } from "../../../primitives/header.ts";
import { keccak } from "../../../primitives/keccak.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import { recoverAddressOnce, SIGNATURE_BYTES, type Signer } from "../../../primitives/signature.ts";

/** Says "this is my head", from a key that may not vote yet. It binds the key to nothing. */
export interface Presence {
  readonly head: BlockRef;
  readonly signature: Uint8Array;
}

const DOMAIN = utf8("rota presence");

function digestOf(genesisHash: Hash, head: BlockRef): Uint8Array {
  return keccak(encodeRlp([DOMAIN, genesisHash, encodeRef(head)]));
}

export function signPresence(signer: Signer, genesisHash: Hash, head: BlockRef): Presence {
  return { head, signature: signer.sign(digestOf(genesisHash, head)) };
}

export function recoverPresent(genesisHash: Hash, { head, signature }: Presence): Address | undefined {
  return recoverAddressOnce(digestOf(genesisHash, head), signature);
}

export function encodePresence({ head, signature }: Presence): Uint8Array {
  return encodeRlp([encodeRef(head), signature]);
}

/** It travels among votes, which have a second block where it has its signature. Gives nothing for a vote. */
export function decodePresence(bytes: Uint8Array): Presence | undefined {
  const fields = RlpReader.list(bytes, "vote");
  const head = readRef(fields, "source");
  if (fields.atList) return undefined;
  const signature = fields.bytes("signature", SIGNATURE_BYTES).slice();
  fields.end();
  return { head, signature };
}
