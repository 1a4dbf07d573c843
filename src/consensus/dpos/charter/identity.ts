import type { Hash } from "../../../primitives/bytes.ts";
import type { CharterConfig } from "../../../primitives/chain-config.ts";
import { keccakHex } from "../../../primitives/keccak.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";

/** The same for two files only if they make the same chain. What goes in is part of the peer protocol. */
export function charterDigest(charter: CharterConfig): Hash {
  const { time, minSeatVotes, minBond, minBaseFee, zeroBaseFee, proposalDeposit } = charter;
  const lists = [charter.senders, charter.deployers].map((list) =>
    list ? [list.admins, list.managers, list.enabled].map((addresses) => addresses.toSorted()) : [],
  );
  return keccakHex(
    encodeRlp([time, minSeatVotes, minBond, minBaseFee, Number(zeroBaseFee), proposalDeposit, ...lists]),
  );
}
