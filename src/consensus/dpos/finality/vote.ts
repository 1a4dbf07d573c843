import { type Address, type Hash, utf8 } from "../../../primitives/bytes.ts";
import { type BlockRef, encodeRef, readRef } from "../../../primitives/header.ts";
import { keccak } from "../../../primitives/keccak.ts";
import { encodeRlp, type RlpInput, RlpReader } from "../../../primitives/rlp.ts";
import { recoverAddressOnce, SIGNATURE_BYTES } from "../../../primitives/signature.ts";

export interface VoteLink {
  /** The highest justified block on the target's branch. */
  readonly source: BlockRef;
  readonly target: BlockRef;
}

export interface Vote extends VoteLink {
  readonly signature: Uint8Array;
}

/** No header or transaction starts with this, so a vote's signature can pass for nothing else. */
const DOMAIN = utf8("rota finality vote");

export function voteDigest(genesisHash: Hash, { source, target }: VoteLink): Uint8Array {
  return keccak(encodeRlp([DOMAIN, genesisHash, encodeRef(source), encodeRef(target)]));
}

export function recoverVoter(genesisHash: Hash, vote: Vote): Address | undefined {
  return recoverAddressOnce(voteDigest(genesisHash, vote), vote.signature);
}

export function sameLink(a: VoteLink, b: VoteLink): boolean {
  return sameRef(a.target, b.target) && sameRef(a.source, b.source);
}

export function sameRef(a: BlockRef, b: BlockRef): boolean {
  return a.hash === b.hash && a.number === b.number;
}

/** Casper's two commandments: no two votes for one height, and no vote that surrounds another. */
export function conflictOf(a: VoteLink, b: VoteLink): "doubleVote" | "surroundVote" | undefined {
  if (a.target.number === b.target.number) return sameLink(a, b) ? undefined : "doubleVote";
  return surrounds(a, b) || surrounds(b, a) ? "surroundVote" : undefined;
}

function surrounds(outer: VoteLink, inner: VoteLink): boolean {
  return outer.source.number < inner.source.number && inner.target.number < outer.target.number;
}

/** Votes that each follow the one before can never conflict, so a validator need only remember its last. */
export function mayFollow(last: VoteLink, next: VoteLink): boolean {
  return next.target.number > last.target.number && next.source.number >= last.source.number;
}

export function encodeVote(vote: Vote): RlpInput {
  return [encodeRef(vote.source), encodeRef(vote.target), vote.signature];
}

export function readVote(list: RlpReader): Vote {
  return list.record("vote", (fields) => ({
    source: readRef(fields, "source"),
    target: readRef(fields, "target"),
    // A copy, so that a kept vote does not keep its whole message alive.
    signature: fields.bytes("signature", SIGNATURE_BYTES).slice(),
  }));
}

export function decodeVote(bytes: Uint8Array): Vote {
  return readVote(RlpReader.sequence(bytes, "votes"));
}
