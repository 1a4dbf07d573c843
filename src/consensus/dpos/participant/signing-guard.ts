import type { Address } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { BlockRef } from "../../../primitives/header.ts";
import { encodeRlp, RlpReader } from "../../../primitives/rlp.ts";
import type { ParticipantHost } from "../../participant.ts";
import { type Committee, hasQuorum, setsOf } from "../finality/finality.ts";
import { isUnderCharter, MAX_CLOCK_DRIFT_MS } from "../header-rules.ts";
import { lastSealedSlot } from "../state/charter-trie.ts";
import type { SigningRecord } from "./signing-record.ts";

/** The slots between these two. */
type Gap = readonly [after: number, before: number];

/** A key's doubt that its record holds all that it has signed. */
interface Doubt {
  /** Unix seconds. Whatever has been forgotten is for blocks before this. */
  readonly since: number;
  /** The times for which the record cannot vouch: one for each restart while the doubt has lasted. */
  readonly gaps: readonly Gap[];
  /** A signature has turned up that the record lacks. */
  readonly isConfirmed: boolean;
  /** The block number from which a confirmed doubt ends. 0 until a quorum has been heard. */
  readonly resumeAt: number;
}

/** Restoring an object's storage takes longer than this, and a restart for a deploy does not. */
const SUSPECT_GAP_SECONDS = 5;
const MAX_GAPS = 16;
/** A validator that is a quorum by itself has nobody to wait for if its peers are gone. */
const MAX_WAIT_FOR_PEERS_SECONDS = 60;

/** Joins the last two if nothing was sealed between them, or there are too many. That errs towards doubt. */
function withGap(gaps: readonly Gap[], [after, before]: Gap): Gap[] {
  const last = gaps.at(-1);
  const joins = last && (after < last[1] || gaps.length >= MAX_GAPS);
  return joins ? [...gaps.slice(0, -1), [last[0], before]] : [...gaps, [after, before]];
}

/**
 * Keeps a key whose storage was wiped or rewound from signing twice. A node cannot tell that from an outage, so
 * after either it votes only once a quorum has shown that its chain is theirs; its own signatures are then in
 * sight. "Wiped or rewound storage" in docs/charter.md has the argument.
 */
export class SigningGuard {
  readonly #host: ParticipantHost;
  readonly #config: DposConfig;
  readonly #record: SigningRecord;
  readonly #key: string;
  /** Members whose head has been a block of this node's chain from `since` on. */
  readonly #heard = new Set<Address>();
  #doubt: Doubt | undefined;

  constructor(host: ParticipantHost, config: DposConfig, record: SigningRecord) {
    this.#host = host;
    this.#config = config;
    this.#record = record;
    this.#key = `doubt:${record.signer.address}`;
    this.#doubt = this.#load();
    const gapSeconds = host.clock.now() / 1000 - host.chain.head.header.timestamp - config.blockInterval;
    if (record.lastSlot === 0 || gapSeconds > SUSPECT_GAP_SECONDS) this.#begin(false);
  }

  get isInDoubt(): boolean {
    return this.#doubt !== undefined;
  }

  /** This key has sealed a block for `slot`. */
  noteOwnSeal(slot: number): void {
    const doubt = this.#doubt;
    const isInGap = doubt?.gaps.some(([after, before]) => after < slot && slot < before);
    if (slot > this.#record.lastSlot || (isInGap && !doubt?.isConfirmed)) this.#begin(true);
  }

  noteOwnVote(target: BlockRef): void {
    const isForgotten = target.number > (this.#record.lastVote?.target.number ?? 0);
    if (isForgotten && !this.#doubt?.isConfirmed) this.#begin(true);
  }

  /** A member of the committee has signed that it had this block as its head. */
  noteHead(member: Address, { number, hash }: BlockRef): void {
    const header = this.#doubt && this.#host.chain.blocks.main(number)?.header;
    if (this.#doubt && header?.hash === hash && header.timestamp >= this.#doubt.since)
      this.#heard.add(member);
  }

  /** Ends the doubt if that is now safe. `committee` is the head's. */
  review(committee: Committee): void {
    const { chain, clock, isCaughtUp, signingPauseBlocks } = this.#host;
    const { address } = this.#record.signer;
    const { header } = chain.head;
    // The state tells of a seal even to a node that started from a snapshot.
    if (this.#doubt) this.noteOwnSeal(lastSealedSlot(chain.stateAt(chain.head), address));
    const doubt = this.#doubt;
    if (!doubt || header.timestamp < doubt.since) return;
    if (doubt.resumeAt === 0) {
      if (!hasQuorum(committee, new Set([address, ...this.#heard]))) return;
      if (!isCaughtUp() && clock.now() / 1000 < doubt.since + MAX_WAIT_FOR_PEERS_SECONDS) return;
    }
    if (!doubt.isConfirmed) this.#store(undefined);
    else if (doubt.resumeAt === 0) this.#store({ ...doubt, resumeAt: header.number + signingPauseBlocks });
    else if (header.number >= doubt.resumeAt && this.#hasHighestSource(doubt, committee))
      this.#store(undefined);
  }

  /**
   * A forgotten vote may have its source on a branch that is out of sight, and a vote from a lower source would
   * surround it. There is none if a newer block is justified here, or every other member is here too.
   */
  #hasHighestSource({ since }: Doubt, committee: Committee): boolean {
    const { head, blocks } = this.#host.chain;
    if ((blocks.main(head.justified)?.header.timestamp ?? 0) >= since) return true;
    const isHere = (member: Address) => member === this.#record.signer.address || this.#heard.has(member);
    return setsOf(committee).flat().every(isHere);
  }

  #begin(isConfirmed: boolean): void {
    const { clock, db, log } = this.#host;
    const since = Math.floor((clock.now() + MAX_CLOCK_DRIFT_MS) / 1000) + 1;
    // Only a charter slashes, and only under one do all peers understand a presence.
    if (!isUnderCharter(this.#config, since)) return;
    const before = this.#doubt;
    if (isConfirmed && !before?.isConfirmed) {
      const cause = "its storage was wiped or rewound, or the key also runs elsewhere";
      log("warn", "key has signed what its record lacks, and will not vote for a while", { cause });
    }
    this.#heard.clear();
    db.transaction(() => {
      this.#store({
        since,
        gaps: withGap(before?.gaps ?? [], [this.#record.lastSlot, since]),
        isConfirmed: isConfirmed || before?.isConfirmed === true,
        resumeAt: 0,
      });
      this.#record.skipSlotsBefore(since);
    });
  }

  #load(): Doubt | undefined {
    const stored = this.#host.db.getMeta<Uint8Array>(this.#key);
    const fields = stored && RlpReader.list(stored, "doubt");
    return (
      fields && {
        since: fields.number("since"),
        gaps: fields.items("gaps", (list): Gap => [list.number("after"), list.number("before")]),
        isConfirmed: fields.number("isConfirmed") === 1,
        resumeAt: fields.number("resumeAt"),
      }
    );
  }

  #store(doubt: Doubt | undefined): void {
    const { db } = this.#host;
    const before = this.#doubt;
    if (doubt)
      db.setMeta(
        this.#key,
        encodeRlp([doubt.since, doubt.gaps.flat(), Number(doubt.isConfirmed), doubt.resumeAt]),
      );
    else db.deleteMeta(this.#key);
    this.#doubt = doubt;
    db.onRollback(() => {
      this.#doubt = before;
    });
  }
}
