import type { Address } from "../../../primitives/bytes.ts";
import type { ChainReader } from "../../chain-reader.ts";
import { sameLink, type Vote, type VoteLink } from "../finality/vote.ts";

/**
 * Notes who votes for this validator's own block. It hands that block to every member itself, and an answer
 * counts even if it is too late for the next block, so distance is not taken for absence.
 */
export class RollCall {
  #link: VoteLink | undefined;
  #missing = new Set<Address>();

  /** `link` is this validator's vote for its new block, if it cast one. If it could not, perhaps nobody can. */
  begin(link: VoteLink | undefined, others: readonly Address[]): void {
    this.#link = link;
    this.#missing = new Set(others);
  }

  /** For answers alone: a validator that votes only when it mints itself is of no use to the others. */
  note(voter: Address, vote: Vote): void {
    if (this.#link && sameLink(this.#link, vote)) this.#missing.delete(voter);
  }

  /** Nobody, if the block has been orphaned. */
  missing({ blocks }: ChainReader): Address[] {
    const target = this.#link?.target;
    return target && blocks.main(target.number)?.header.hash === target.hash ? [...this.#missing].sort() : [];
  }
}
