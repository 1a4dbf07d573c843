import { BlockError } from "../../../primitives/block-error.ts";
import type { Address, Hash } from "../../../primitives/bytes.ts";
import type { BlockRef } from "../../../primitives/header.ts";
import { recoverAddressOnce } from "../../../primitives/signature.ts";
import type { Certificate } from "../extra-data.ts";
import { type FinalityState, hasQuorum, isMember, quorum, setsOf } from "./finality.ts";
import { sameRef, voteDigest } from "./vote.ts";

/** `state` is the target's. `signatures` are of votes from `state.justified` to the target, by voter. */
export function assembleCertificate(
  state: FinalityState,
  signatures: ReadonlyMap<Address, Uint8Array>,
): Certificate | undefined {
  if (!hasQuorum(state.committee, new Set(signatures.keys()))) return undefined;
  // No more than a quorum of each set: every node stores and checks each signature.
  const voters = setsOf(state.committee).flatMap((set) =>
    set
      .filter((member) => signatures.has(member))
      .sort()
      .slice(0, quorum(set.length)),
  );
  return {
    source: state.justified,
    signatures: [...new Set(voters)].sort().map((voter) => signatures.get(voter) as Uint8Array),
  };
}

/** `state` is the target's. */
export function verifyCertificate(
  genesisHash: Hash,
  { source, signatures }: Certificate,
  target: BlockRef,
  state: FinalityState,
): void {
  if (!sameRef(source, state.justified)) {
    throw new BlockError(
      `invalid certificate: its source is not the justified block ${state.justified.number}`,
    );
  }
  if (target.number <= source.number)
    throw new BlockError("invalid certificate: its target is already justified");
  const digest = voteDigest(genesisHash, { source, target });
  const voters = new Set<Address>();
  let previous = "";
  for (const signature of signatures) {
    const voter = recoverAddressOnce(digest, signature);
    if (!voter || !isMember(state.committee, voter)) {
      throw new BlockError("invalid certificate: a vote is not from the committee");
    }
    if (voter <= previous) throw new BlockError("invalid certificate: votes are repeated or out of order");
    voters.add(voter);
    previous = voter;
  }
  if (!hasQuorum(state.committee, voters)) {
    throw new BlockError(`invalid certificate: ${voters.size} votes are no quorum`);
  }
}
