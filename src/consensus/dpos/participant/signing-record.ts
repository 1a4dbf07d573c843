import type { Hash } from "../../../primitives/bytes.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import type { Signer } from "../../../primitives/signature.ts";
import type { Database } from "../../../storage/database.ts";
import { encodeVote, mayFollow, readVote, type Vote, type VoteLink, voteDigest } from "../finality/vote.ts";

interface Signed {
  readonly lastSlot: number;
  readonly lastVote: Vote | undefined;
}

/** What a validator has signed. It is stored before any signature leaves, so no restart can sign twice. */
export class SigningRecord {
  readonly signer: Signer;
  readonly #db: Database;
  readonly #genesisHash: Hash;
  readonly #key: string;
  #signed: Signed = { lastSlot: 0, lastVote: undefined };

  constructor(db: Database, signer: Signer, genesisHash: Hash) {
    this.signer = signer;
    this.#db = db;
    this.#genesisHash = genesisHash;
    this.#key = `signed:${signer.address}`;
    const stored = db.getMeta<Uint8Array>(this.#key);
    if (stored) {
      const fields = RlpReader.list(stored, "signing record");
      this.#signed = {
        lastSlot: fields.number("slot"),
        lastVote: fields.done ? undefined : readVote(fields),
      };
    }
  }

  get lastVote(): Vote | undefined {
    return this.#signed.lastVote;
  }

  get lastSlot(): number {
    return this.#signed.lastSlot;
  }

  /** For slots that may have been sealed and forgotten. */
  skipSlotsBefore(slot: number): void {
    if (slot - 1 > this.lastSlot) this.#store({ ...this.#signed, lastSlot: slot - 1 });
  }

  maySeal(slot: number): boolean {
    return slot > this.#signed.lastSlot;
  }

  /** Call in the transaction that stores the sealed block. The vote for it shares the row. */
  recordSeal(slot: number, link: VoteLink | undefined): void {
    if (!this.maySeal(slot)) throw new Error(`slot ${slot} is already sealed`);
    this.#store({ lastSlot: slot, lastVote: (link && this.#sign(link)) ?? this.lastVote });
  }

  /** Votes for `link`, unless that could conflict with an earlier vote. */
  vote(link: VoteLink): void {
    const lastVote = this.#sign(link);
    if (lastVote) this.#store({ ...this.#signed, lastVote });
  }

  #sign(link: VoteLink): Vote | undefined {
    if (this.lastVote && !mayFollow(this.lastVote, link)) return undefined;
    return { ...link, signature: this.signer.sign(voteDigest(this.#genesisHash, link)) };
  }

  #store(signed: Signed): void {
    const before = this.#signed;
    this.#db.setMeta(
      this.#key,
      encodeRlp([signed.lastSlot, ...(signed.lastVote ? [encodeVote(signed.lastVote)] : [])]),
    );
    this.#signed = signed;
    this.#db.onRollback(() => {
      this.#signed = before;
    });
  }
}
