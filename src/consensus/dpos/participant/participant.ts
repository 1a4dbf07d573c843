import type { Hash } from "../../../primitives/bytes.ts";
import type { BlockRef, Header } from "../../../primitives/header.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import type { BlockEntry } from "../../../storage/block-entry.ts";
import type { ChainReader } from "../../chain-reader.ts";
import type { Schedule } from "../../engine.ts";
import type { Participant, ParticipantHost } from "../../participant.ts";
import { decodeExtra } from "../extra-data.ts";
import { decodeVote, encodeVote } from "../finality/vote.ts";
import { EvidenceLog } from "./evidence.ts";
import { DposSealer } from "./sealer.ts";
import { SigningRecord } from "./signing-record.ts";
import { Voting } from "./voting.ts";

export class DposParticipant implements Participant {
  readonly sealer: DposSealer | undefined;
  readonly evidence: EvidenceLog;
  readonly voting: Voting;
  readonly #chain: ChainReader;

  constructor(
    { chain, db, log, signer }: ParticipantHost,
    schedule: Schedule,
    checkpoints: readonly BlockRef[],
  ) {
    const record = signer && new SigningRecord(db, signer, chain.genesis.hash);
    this.#chain = chain;
    this.evidence = new EvidenceLog(db, log);
    this.voting = new Voting(chain, this.evidence, record);
    this.sealer = record && new DposSealer({ chain, schedule, voting: this.voting, record, checkpoints });
  }

  noteSeal(header: Header): void {
    this.evidence.noteSeal(decodeExtra(header.extraData).validator, header);
    this.voting.noteCertificate(header);
  }

  addVotes(votes: readonly Uint8Array[]): void {
    for (const vote of votes.map(decodeVote)) this.voting.add(vote);
  }

  votesFor(hash: Hash): Uint8Array[] {
    return this.voting.votesFor(hash).map((vote) => encodeRlp(encodeVote(vote)));
  }

  voteForHead(): void {
    this.voting.voteForHead();
  }

  lacksVotes(): boolean {
    return this.#chain.head.header.number > 0 && !this.voting.certificate();
  }

  otherParent(): BlockEntry | undefined {
    return this.voting.parentDeniedCertificate();
  }
}
