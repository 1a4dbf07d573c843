import { BlockError } from "../../../primitives/block-error.ts";
import { type Address, concat, EMPTY_BYTES, fromHex, type Hash, utf8 } from "../../../primitives/bytes.ts";
import { keccakHex } from "../../../primitives/keccak.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import type { Signer } from "../../../primitives/signature.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { type Commitment, getStake, updateStake } from "../state/charter-trie.ts";

// Each block reveals a secret that its validator has committed to. So the validator has no choice of what it adds
// to the mix, as it would with a signature, and can only give up its block. The secret is that of its block before
// last: an election can give it two slots in a row, and it would choose the first one's knowing the mix.

const DOMAIN = utf8("rota randao secret");

/** Derived from the key, so that a node that has lost its storage can still reveal it. */
function secretOf(signer: Signer, genesisHash: Hash, slot: number): Uint8Array {
  return signer.deriveSecret(encodeRlp([DOMAIN, genesisHash, slot]));
}

function dueCommitment(parentState: WorldState, validator: Address): Commitment | undefined {
  return getStake(parentState, validator).commitments.at(-2);
}

export function addCommitment(state: WorldState, validator: Address, commitment: Commitment): void {
  const commitments = [...getStake(state, validator).commitments, commitment].slice(-2);
  updateStake(state, validator, { hasKey: true, commitments });
}

export function revealAndCommit(signer: Signer, genesisHash: Hash, parentState: WorldState, slot: number) {
  const due = dueCommitment(parentState, signer.address);
  return {
    reveal: due ? secretOf(signer, genesisHash, due.slot) : EMPTY_BYTES,
    commitment: keccakHex(secretOf(signer, genesisHash, slot)),
  };
}

export function nextMix(parentMix: Hash, reveal: Uint8Array): Hash {
  return keccakHex(concat([fromHex(parentMix), reveal]));
}

export function verifyReveal(parentState: WorldState, validator: Address, reveal: Uint8Array): void {
  const due = dueCommitment(parentState, validator);
  const isRight = due ? reveal.length === 32 && keccakHex(reveal) === due.hash : reveal.length === 0;
  if (!isRight) throw new BlockError("invalid reveal: it is not what the validator committed to");
}
