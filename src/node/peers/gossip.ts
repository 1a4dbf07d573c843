import { tipOf } from "../../consensus/fork-choice.ts";
import type { Participant } from "../../consensus/participant.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { TransactionError } from "../../primitives/transaction.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { Chain } from "../chain/chain.ts";
import type { Pool } from "../pool/pool.ts";
import { blockItem, MAX_FOREIGN_TRANSACTIONS, newTransactions, ownTransactions } from "./items.ts";
import type { PeerSet, PeerState } from "./peer-set.ts";
import {
  type Item,
  ItemBatch,
  MAX_PUSHED_BLOCKS,
  mayHaveMore,
  type PeerReply,
  type PoolCursor,
} from "./protocol.ts";

export interface GossipParts {
  readonly chain: Chain;
  readonly pool: Pool;
  readonly participant: Participant;
  readonly peers: PeerSet;
  readonly clock: Clock;
  onError(error: unknown): void;
}

/** A transaction refused for a passing reason is offered again after this long. */
const REREAD_POOLS_MS = 15_000;
const PEERS_PER_POLL = 3;
const MAX_CURSORS_KEPT = 64;

/** The calls that a node makes to its peers, short of catching up. None of them rejects. */
export class Gossip {
  readonly #parts: GossipParts;
  readonly #handing = new Set<PeerState>();
  #turn = 0;

  constructor(parts: GossipParts) {
    this.#parts = parts;
  }

  /** Asks for a peer's head, its votes for this node's head, and its new transactions. */
  async gather(peer: PeerState): Promise<void> {
    const { pool, peers, clock } = this.#parts;
    const { capacity } = pool;
    if (capacity.overflowed && capacity.hasRoomToBorrow) {
      capacity.overflowed = false;
      for (const state of peers.all()) state.rereadAtMs = 0;
    }
    // Only from the end, or a long pool's last transactions would never be reached.
    if (peer.readToEnd && clock.now() >= peer.rereadAtMs) {
      peer.cursors = [];
      peer.rereadAtMs = clock.now() + REREAD_POOLS_MS;
    }
    const reply = await this.#update(peer, [], peer.cursors);
    if (reply) this.#guarded(peer, () => this.#borrow(peer, reply));
  }

  /** Asks for a peer's votes for a block other than the head. */
  async gatherVotes(peer: PeerState, block: BlockEntry): Promise<void> {
    await this.#update(peer, [], undefined, block);
  }

  /** Sends a peer this node's head, and then any blocks that it turns out to lack. */
  async deliver(peer: PeerState, block: Item): Promise<void> {
    if (await this.#update(peer, [block])) await this.bringUp(peer);
  }

  /** If a peer is a few blocks behind on this node's chain, sends them, and so gets its vote. */
  async bringUp(peer: PeerState): Promise<void> {
    const { chain } = this.#parts;
    const { tip } = peer;
    const head = chain.head.header.number;
    if (!tip || tip.hash === chain.head.header.hash || chain.prefers(tip)) return;
    // A peer on another branch most often differs in its last block alone.
    const first = chain.blocks.isMain(tip) ? tip.number + 1 : Math.min(tip.number, head);
    if (head - first >= MAX_PUSHED_BLOCKS) return;
    const batch = new ItemBatch(MAX_PUSHED_BLOCKS);
    for (let number = first; number <= head; number++) {
      const entry = chain.blocks.main(number);
      const block = entry && chain.stored(entry.header);
      if (!block || !batch.offer(blockItem(block))) break;
    }
    if (batch.items.length > 0) await this.#update(peer, batch.items);
  }

  /** Asks for the heads of the next few peers in turn. */
  poll(): Promise<unknown>[] {
    const callable = this.#parts.peers.callable();
    const chosen = callable.filter((_, index) => (index + this.#turn) % callable.length < PEERS_PER_POLL);
    this.#turn += PEERS_PER_POLL;
    return chosen.map((peer) => this.#update(peer, []));
  }

  /** Hands other deployments the transactions that have waited since `arrivedByMs` with no producer coming. */
  handOver(arrivedByMs: number): Promise<unknown>[] {
    const { pool, peers } = this.#parts;
    const foreign = peers.callable().filter((state) => !state.peer.sibling && !this.#handing.has(state));
    return foreign.map(async (peer) => {
      const { items, sequence } = ownTransactions(pool, peer.handedSequence, false, arrivedByMs);
      if (items.length === 0) return;
      this.#handing.add(peer);
      if (await peers.call(peer, { kind: "transactions", transactions: items }))
        peer.handedSequence = sequence;
      this.#handing.delete(peer);
    });
  }

  async #update(
    peer: PeerState,
    blocks: readonly Item[],
    cursors?: readonly PoolCursor[],
    about = this.#parts.chain.head,
  ) {
    const { participant, peers } = this.#parts;
    const tip = tipOf(about);
    const reply = await peers.call(peer, {
      kind: "update",
      tip,
      blocks,
      votes: participant.votesFor(tip.hash),
      cursors,
    });
    this.#guarded(peer, () => participant.addVotes(reply?.votes ?? [], "reply"));
    return reply;
  }

  #borrow(peer: PeerState, { items, cursors }: PeerReply): void {
    const { pool } = this.#parts;
    pool.borrow(newTransactions(pool, items, peer.peer.sibling));
    peer.readToEnd = !mayHaveMore(items, MAX_FOREIGN_TRANSACTIONS);
    const untouched = peer.cursors.filter((old) => !cursors.some((cursor) => cursor.pool === old.pool));
    peer.cursors = [...cursors, ...untouched].slice(0, MAX_CURSORS_KEPT);
  }

  #guarded(peer: PeerState, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof DecodeError || error instanceof TransactionError)
        this.#parts.peers.ban(peer, error.message);
      else this.#parts.onError(error);
    }
  }
}
