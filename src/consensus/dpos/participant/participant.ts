import type { Address, Hash } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import { type Header, type RecoveryCheckpoint, refOf } from "../../../primitives/header.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import type { BlockEntry } from "../../../storage/block-entry.ts";
import type { ChainReader } from "../../chain-reader.ts";
import type { Schedule } from "../../engine.ts";
import type { Participant, ParticipantHost } from "../../participant.ts";
import { decodeExtra } from "../extra-data.ts";
import { isMember } from "../finality/finality.ts";
import { decodeVote, encodeVote, type Vote } from "../finality/vote.ts";
import { hasCharter } from "../state/tries.ts";
import { EvidenceLog } from "./evidence.ts";
import { decodePresence, encodePresence, type Presence, recoverPresent, signPresence } from "./presence.ts";
import { DposSealer } from "./sealer.ts";
import { SigningGuard } from "./signing-guard.ts";
import { SigningRecord } from "./signing-record.ts";
import { Voting } from "./voting.ts";

export interface ParticipantRules {
  readonly config: DposConfig;
  readonly schedule: Schedule;
  /** The blocks from which this node's operator agrees to restart finality. */
  readonly checkpoints: readonly RecoveryCheckpoint[];
}

export class DposParticipant implements Participant {
  readonly sealer: DposSealer | undefined;
  readonly evidence: EvidenceLog;
  readonly voting: Voting;
  readonly #chain: ChainReader;
  readonly #key: { readonly record: SigningRecord; readonly guard: SigningGuard } | undefined;
  /** Each member's, for the head or a block that was the head. */
  readonly #presences = new Map<Address, Presence>();

  constructor(host: ParticipantHost, { config, schedule, checkpoints }: ParticipantRules) {
    const { chain, db, log, signer } = host;
    const record = signer && new SigningRecord(db, signer, chain.genesis.hash);
    this.#chain = chain;
    this.evidence = new EvidenceLog(db, log);
    this.voting = new Voting(chain, this.evidence, record);
    if (!record) return;
    const guard = new SigningGuard(host, config, record);
    const voteForHead = () => this.voteForHead();
    this.#key = { record, guard };
    this.sealer = new DposSealer({
      chain,
      schedule,
      voting: this.voting,
      record,
      guard,
      checkpoints,
      voteForHead,
    });
    this.voting.added.add(({ voter, vote }) => {
      if (voter === record.signer.address) guard.noteOwnVote(vote.target);
      else guard.noteHead(voter, vote.target);
    });
  }

  get isListening(): boolean {
    return this.#key?.guard.isInDoubt ?? false;
  }

  noteSeal(header: Header): void {
    const { validator } = decodeExtra(header.extraData);
    if (validator === this.sealer?.address) this.#key?.guard.noteOwnSeal(header.timestamp);
    this.evidence.noteSeal(validator, header);
    this.voting.noteCertificate(header);
  }

  addVotes(items: readonly Uint8Array[], from: "request" | "reply"): void {
    for (const item of items) {
      const presence = decodePresence(item);
      if (presence) this.#addPresence(presence);
      else this.#addVote(decodeVote(item), from);
    }
  }

  votesFor(hash: Hash): Uint8Array[] {
    const presences = [...this.#presences.values()].filter(({ head }) => head.hash === hash);
    const votes = this.voting.votesFor(hash).map((vote) => encodeRlp(encodeVote(vote)));
    return [...votes, ...presences.map(encodePresence)];
  }

  voteForHead(): void {
    if (!this.#key) return;
    const { record, guard } = this.#key;
    guard.review(this.voting.finality.committee);
    if (!guard.isInDoubt) return void this.voting.voteForHead();
    const { head, genesis } = this.#chain;
    if (this.#presences.get(record.signer.address)?.head.hash === head.header.hash) return;
    if (hasCharter(this.#chain.stateAt(head)))
      this.#addPresence(signPresence(record.signer, genesis.hash, refOf(head.header)));
  }

  lacksVotes(): boolean {
    return this.#chain.head.header.number > 0 && !this.voting.certificate();
  }

  otherParent(): BlockEntry | undefined {
    return this.voting.parentDeniedCertificate();
  }

  #addVote(vote: Vote, from: "request" | "reply"): void {
    const voter = this.voting.add(vote);
    if (voter && from === "reply") this.sealer?.rollCall.note(voter, vote);
  }

  #addPresence(presence: Presence): void {
    const { head, genesis } = this.#chain;
    const member =
      presence.head.hash === head.header.hash ? recoverPresent(genesis.hash, presence) : undefined;
    const { committee } = this.voting.finality;
    if (!member || !isMember(committee, member)) return;
    for (const other of this.#presences.keys())
      if (!isMember(committee, other)) this.#presences.delete(other);
    this.#presences.set(member, presence);
    this.#key?.guard.noteHead(member, presence.head);
  }
}
