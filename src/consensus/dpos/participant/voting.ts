import { type Address, equalBytes, type Hash } from "../../../primitives/bytes.ts";
import { type Header, parentRef, refOf } from "../../../primitives/header.ts";
import { Listeners } from "../../../runtime/listeners.ts";
import type { WorldState } from "../../../state/world-state.ts";
import type { BlockEntry } from "../../../storage/block-entry.ts";
import type { ChainReader } from "../../chain-reader.ts";
import { type Certificate, decodeExtra } from "../extra-data.ts";
import { assembleCertificate } from "../finality/certificate.ts";
import { type FinalityState, isMember } from "../finality/finality.ts";
import { conflictOf, recoverVoter, sameLink, type Vote, type VoteLink } from "../finality/vote.ts";
import { getFinality } from "../state/epoch-trie.ts";
import type { EvidenceLog } from "./evidence.ts";
import type { SigningRecord } from "./signing-record.ts";

const VOTES_KEPT_PER_VOTER = 8;
/** Votes for made-up heights must not fill a voter's places, or its double votes would go unseen. */
const MAX_BLOCKS_AHEAD = 4;

/** Casts this node's finality votes, collects the committee's, and makes certificates of them. */
export class Voting {
  /** A member has cast a vote that is new to this node. */
  readonly added = new Listeners<{ voter: Address; vote: Vote }>();
  readonly #chain: ChainReader;
  readonly #evidence: EvidenceLog;
  readonly #record: SigningRecord | undefined;
  /** Each committee member's latest votes, so that nobody can crowd out another's. */
  readonly #votes = new Map<Address, Vote[]>();
  #cached: { hash: Hash; state: FinalityState } | undefined;

  constructor(chain: ChainReader, evidence: EvidenceLog, record: SigningRecord | undefined) {
    this.#chain = chain;
    this.#evidence = evidence;
    this.#record = record;
  }

  /** As of the head. */
  get finality(): FinalityState {
    const { head } = this.#chain;
    if (this.#cached?.hash !== head.header.hash) {
      this.#cached = { hash: head.header.hash, state: getFinality(this.#chain.stateAt(head)) };
      for (const voter of this.#votes.keys()) {
        if (!isMember(this.#cached.state.committee, voter)) this.#votes.delete(voter);
      }
    }
    return this.#cached.state;
  }

  /** The vote that this node owes a block, if it is in that block's committee. */
  linkFor(header: Header, state: WorldState): VoteLink | undefined {
    return this.#linkFor(header, getFinality(state));
  }

  voteForHead(): void {
    const link = this.#linkFor(this.#chain.head.header, this.finality);
    if (link) this.#record?.vote(link);
  }

  /** Gives the voter, unless the vote is of no interest. */
  add(vote: Vote): Address | undefined {
    if (vote.target.number > this.#chain.head.header.number + MAX_BLOCKS_AHEAD) return undefined;
    const voter = recoverVoter(this.#chain.genesis.hash, vote);
    if (!voter || !isMember(this.finality.committee, voter)) return undefined;
    const known = this.#votes.get(voter) ?? [];
    if (known.some((earlier) => sameLink(earlier, vote))) return voter;
    for (const earlier of known) {
      const conflict = conflictOf(earlier, vote);
      if (conflict) this.#evidence.noteVotes(voter, conflict, earlier, vote);
    }
    // By height, so that replaying a voter's old votes cannot push out its new ones.
    const kept = [...known, vote].sort((a, b) => a.target.number - b.target.number);
    this.#votes.set(voter, kept.slice(-VOTES_KEPT_PER_VOTER));
    this.added.emit({ voter, vote });
    return voter;
  }

  /** A certificate's votes can expose a double vote too. */
  noteCertificate(header: Header): void {
    const { certificate } = decodeExtra(header.extraData);
    if (!certificate) return;
    const link = { source: certificate.source, target: parentRef(header) };
    for (const signature of certificate.signatures) this.add({ ...link, signature });
  }

  /** The known votes for one block, this node's own included. */
  votesFor(hash: Hash): Vote[] {
    const own = this.#record?.lastVote;
    const others = [...this.#votes.values()].flatMap(
      (votes) => votes.find(({ target }) => target.hash === hash) ?? [],
    );
    if (own?.target.hash !== hash) return others;
    return [own, ...others.filter(({ signature }) => !equalBytes(signature, own.signature))];
  }

  /** For a block, by default the head, if a quorum has voted for it. */
  certificate(entry: BlockEntry = this.#chain.head): Certificate | undefined {
    const finality = entry === this.#chain.head ? this.finality : getFinality(this.#chain.stateAt(entry));
    const link = { source: finality.justified, target: refOf(entry.header) };
    if (link.target.number <= link.source.number) return undefined;
    const signatures = new Map<Address, Uint8Array>();
    for (const [voter, votes] of this.#votes) {
      const vote = votes.find((candidate) => sameLink(candidate, link));
      if (vote) signatures.set(voter, vote.signature);
    }
    const own = this.#record?.lastVote;
    if (this.#record && own && sameLink(own, link))
      signatures.set(this.#record.signer.address, own.signature);
    return assembleCertificate(finality, signatures);
  }

  /**
   * The head's parent, if a known double signer made the head and left out the parent's certificate. It may
   * be keeping that for a rival block, to undo whatever is built on the head.
   */
  parentDeniedCertificate(): BlockEntry | undefined {
    const { head, blocks, finalized } = this.#chain;
    if (head.header.number <= finalized) return undefined;
    const { validator, certificate, checkpoint } = decodeExtra(head.header.extraData);
    if (certificate || checkpoint || !this.#evidence.hasSealedTwice(validator)) return undefined;
    return blocks.main(head.header.number - 1);
  }

  #linkFor(header: Header, { justified, committee }: FinalityState): VoteLink | undefined {
    const address = this.#record?.signer.address;
    if (!address || !isMember(committee, address) || header.number <= justified.number) return undefined;
    return { source: justified, target: refOf(header) };
  }
}
