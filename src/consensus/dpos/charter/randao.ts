import { BlockError } from "../../../primitives/block-error.ts";
import { type Address, concat, EMPTY_BYTES, fromHex, type Hash, utf8 } from "../../../primitives/bytes.ts";
import { keccakHex } from "../../../primitives/keccak.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import type { Signer } from "../../../primitives/signature.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { getStake } from "../state/charter-trie.ts";

// Each block reveals the secret that its validator last committed to. So the validator has no choice of what it
// adds to the mix, as it would with a signature, and can only give up its block.

const DOMAIN = utf8("rota randao secret");

/** Derived from the key, so that a node that has lost its storage can still reveal it. */
function secretOf(signer: Signer, genesisHash: Hash, slot: number): Uint8Array {
  return signer.deriveSecret(encodeRlp([DOMAIN, genesisHash, slot]));
}

export function revealAndCommit(signer: Signer, genesisHash: Hash, parentState: WorldState, slot: number) {
  const { sealedSlot } = getStake(parentState, signer.address);
  return {
    reveal: sealedSlot ? secretOf(signer, genesisHash, sealedSlot) : EMPTY_BYTES,
    commitment: keccakHex(secretOf(signer, genesisHash, slot)),
  };
}

export function nextMix(parentMix: Hash, reveal: Uint8Array): Hash {
  return keccakHex(concat([fromHex(parentMix), reveal]));
}

export function verifyReveal(parentState: WorldState, validator: Address, reveal: Uint8Array): void {
  const { sealedSlot, commitment } = getStake(parentState, validator);
  const isRight = sealedSlot ? reveal.length === 32 && keccakHex(reveal) === commitment : reveal.length === 0;
  if (!isRight) throw new BlockError("invalid reveal: it is not what the validator last committed to");
}
