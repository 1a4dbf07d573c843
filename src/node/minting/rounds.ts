import type { Schedule } from "../../consensus/engine.ts";
import type { Participant } from "../../consensus/participant.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { packSenders } from "../../storage/stored-block.ts";
import type { Chain } from "../chain/chain.ts";
import type { CatchUp } from "../peers/catch-up.ts";
import type { Gossip } from "../peers/gossip.ts";
import type { PeerSet, PeerState } from "../peers/peer-set.ts";
import { type Item, ItemBatch } from "../peers/protocol.ts";
import type { Minter } from "./minter.ts";

export interface RoundsParts {
  readonly schedule: Schedule;
  readonly chain: Chain;
  readonly participant: Participant;
  readonly minter: Minter | undefined;
  readonly peers: PeerSet;
  readonly gossip: Gossip;
  readonly catchUp: CatchUp;
  readonly clock: Clock;
  onError(error: unknown): void;
}

/** Shares of a slot. The producer waits this long for peers that have been answering... */
const GATHER_SHARE = 0.25;
/** ...and until this point if it is behind or lacks a quorum of votes. */
const PATIENCE_SHARE = 0.5;
/** However late its alarm, it stops waiting here: before the next validator's block could be accepted. */
const LAST_CALL_SHARE = 0.7;
const POLL_MS = 250;
/** A node whose head is being moved by catching up, and is this many slots short, would only mint a fork. */
const FAR_BEHIND_SLOTS = 8;

/**
 * What a node does with its peers each second. Every wait has a deadline, so no peer can cost it a slot;
 * calls that miss one go on in the background.
 */
export class Rounds {
  /** When another deployment last came for transactions. */
  gatheredMs = Number.NEGATIVE_INFINITY;
  readonly #parts: RoundsParts;
  readonly #slotMs: number;

  constructor(parts: RoundsParts) {
    this.#parts = parts;
    this.#slotMs = parts.schedule.slotSeconds * 1000;
  }

  /** Stops waiting at `endMs`, except to mint. */
  async run(endMs: number): Promise<void> {
    const { minter, gossip, clock } = this.#parts;
    const startMs = clock.now();
    // While producers come to gather, hand over only what they have left behind.
    const gathered = startMs - this.gatheredMs < 3 * this.#slotMs;
    const handed = gossip.handOver(gathered ? startMs - 3 * this.#slotMs : startMs);
    if (minter?.openSlot(startMs) === undefined) await this.#follow(startMs, endMs);
    // Following may have shown that the slot is this node's after all.
    const slot = minter?.openSlot(startMs);
    if (minter && slot !== undefined) await this.#produce(minter, slot, endMs);
    if (handed.length > 0) await this.#waitUntil(endMs, Promise.all(handed));
  }

  async #follow(startMs: number, endMs: number): Promise<void> {
    const { chain, participant, minter, gossip, catchUp } = this.#parts;
    // A validator wakes as a slot opens, before its block is due. A replica wakes later.
    const overdue = startMs - chain.head.header.timestamp * 1000 >= (minter ? 2 : 1) * this.#slotMs;
    if (overdue || participant.isListening)
      await this.#waitUntil(Math.min(endMs, startMs + POLL_MS), Promise.all(gossip.poll()));
    if (catchUp.target) await this.#waitUntil(endMs, this.#catchUp());
    else if (participant.isListening) await chain.lock.run(async () => participant.voteForHead());
  }

  async #produce(minter: Minter, slot: number, endMs: number): Promise<void> {
    const { chain, participant, peers, gossip, catchUp, clock } = this.#parts;
    const startMs = clock.now();
    const deadline = (share: number) =>
      Math.min(startMs + this.#slotMs * share, slot * 1000 + this.#slotMs * LAST_CALL_SHARE);
    const asked = peers.callable();
    const responsive = asked.filter((peer) => peers.isResponsive(peer)).length;
    const other = participant.otherParent();
    const calls = asked.map((peer) =>
      Promise.all([gossip.gather(peer), other && gossip.gatherVotes(peer, other)]),
    );
    if (responsive > 0)
      await this.#waitUntil(deadline(GATHER_SHARE), Promise.all(calls.slice(0, responsive)));
    const head = chain.head;
    if (catchUp.target) await this.#waitUntil(deadline(PATIENCE_SHARE), this.#catchUp());
    if (this.#farBehind()) return;
    if (participant.lacksVotes() && asked.length > 0) {
      const ask = (peer: PeerState) => (chain.head === head ? gossip.bringUp(peer) : gossip.gather(peer));
      const again = asked.map((peer, i) => calls[i]?.then(() => ask(peer)) as Promise<void>);
      await this.#waitUntil(deadline(PATIENCE_SHARE), this.#quorumOrSilence(again));
    }
    const minted = await minter.mint(slot);
    if (!minted) return;
    const batch = new ItemBatch(1);
    batch.offer({ raw: minted.raw, senders: packSenders(minted.block.transactions) });
    const deliveries = peers.callable().map((peer) => gossip.deliver(peer, batch.items[0] as Item));
    if (deliveries.length > 0) await this.#waitUntil(endMs, Promise.all(deliveries));
  }

  #waitUntil(atMs: number, work: Promise<unknown>): Promise<unknown> {
    return new Deadline(this.#parts.clock, atMs).wait(work);
  }

  /** Ends when the head has a quorum of votes, or every call has ended. */
  #quorumOrSilence(calls: readonly Promise<void>[]): Promise<void> {
    return new Promise((resolve, reject) => {
      const checked = calls.map((call) => call.then(() => this.#parts.participant.lacksVotes() || resolve()));
      Promise.all(checked).then(() => resolve(), reject);
    });
  }

  async #catchUp(): Promise<void> {
    const { chain, participant, catchUp, onError } = this.#parts;
    try {
      await catchUp.run();
      // A vote for an old block would be of no use to anyone.
      if (!this.#farBehind()) await chain.lock.run(async () => participant.voteForHead());
    } catch (error) {
      onError(error);
    }
  }

  /** A claim alone is not enough, or any peer could talk a validator out of its slot. */
  #farBehind(): boolean {
    const { chain, catchUp, clock } = this.#parts;
    const lagMs = clock.now() - chain.head.header.timestamp * 1000;
    const advancing = clock.now() - catchUp.advancedMs < 2000;
    return advancing && catchUp.target !== undefined && lagMs > FAR_BEHIND_SLOTS * this.#slotMs;
  }
}
