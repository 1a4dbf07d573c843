import { isBetter, type Tip } from "../../consensus/fork-choice.ts";
import { decodeBlockHeader } from "../../primitives/block.ts";
import { BlockError } from "../../primitives/block-error.ts";
import { type BlockRef, refOf } from "../../primitives/header.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { type Chain, parentRef, tipOf } from "../chain/chain.ts";
import type { Importer } from "../chain/importer.ts";
import { type Clock, pause } from "../clock.ts";
import type { Logger } from "../options.ts";
import type { PeerSet, PeerState } from "./peer-set.ts";
import type { Item } from "./protocol.ts";

export interface CatchUpParts {
  readonly chain: Chain;
  readonly importer: Importer;
  readonly peers: PeerSet;
  readonly clock: Clock;
  readonly log: Logger;
  /** Runs between batches, with the chain's lock held. */
  tidy(): void;
}

/** For a peer whose claim of a better head came to nothing. It may be honest, and just out of step. */
const DISTRUST_MS = 3000;
const BATCHES_PER_RUN = 64;
/** Counted work after which other events are let in. */
const WORK_PER_PAUSE_NS = 200_000_000;
const BLOCK_NS = 1_000_000;

/** Fetches blocks from peers whose heads are better than this node's. */
export class CatchUp {
  /** When a fetched block last became the head. */
  advancedMs = Number.NEGATIVE_INFINITY;
  readonly #parts: CatchUpParts;
  /** The last block fetched from each peer: on a long side branch, the next batch starts from it. */
  readonly #reached = new WeakMap<PeerState, BlockRef>();
  /** One request at a time to each peer, and a silent peer holds up no other. */
  readonly #fetching = new Set<PeerState>();
  #workNs = 0;

  constructor(parts: CatchUpParts) {
    this.#parts = parts;
    parts.importer.executed.add(({ workNs }) => {
      this.#workNs += workNs + BLOCK_NS;
    });
  }

  /** The best head that a peer claims, if it beats this node's. */
  get target(): Tip | undefined {
    return this.#ahead()[0]?.tip;
  }

  /** Follows the best peer not yet being followed, unless one that is being followed is answering. */
  async run(): Promise<void> {
    const { peers } = this.#parts;
    for (let batch = 0; batch < BATCHES_PER_RUN; batch++) {
      if ([...this.#fetching].some((state) => peers.isResponsive(state))) return;
      const callable = peers.callable();
      const peer = this.#ahead().find((state) => callable.includes(state) && !this.#fetching.has(state));
      if (!peer) return;
      this.#fetching.add(peer);
      try {
        await this.#fetchFrom(peer);
      } finally {
        this.#fetching.delete(peer);
      }
    }
  }

  /** Best first; among equals, those that answer and then those nearby. */
  #ahead(): PeerState[] {
    const { chain, peers, clock } = this.#parts;
    const own = tipOf(chain.head);
    const rank = (state: PeerState) => 2 * Number(peers.isResponsive(state)) + Number(state.peer.sibling);
    return peers
      .all()
      .filter(({ tip, distrustedUntilMs }) => tip && isBetter(tip, own) && clock.now() >= distrustedUntilMs)
      .sort((a, b) => {
        const [first, second] = [a.tip as Tip, b.tip as Tip];
        if (first.hash === second.hash) return rank(b) - rank(a);
        return isBetter(first, second) ? -1 : 1;
      });
  }

  async #fetchFrom(peer: PeerState): Promise<void> {
    const { peers, clock, log } = this.#parts;
    const reply = await peers.call(peer, { kind: "blocks", locator: this.#locator(peer) });
    try {
      if (reply && (await this.#importAll(peer, reply.items))) return;
    } catch (error) {
      if (!(error instanceof BlockError || error instanceof DecodeError)) throw error;
      if (error instanceof DecodeError || error.fault === "invalid") peers.ban(peer, error.message);
      else if (error.fault === "unapproved") log("error", "block refused", { reason: error.message });
      // Its time comes within a tick or two.
      if (error instanceof BlockError && error.fault === "early") {
        peer.distrustedUntilMs = clock.now() + DISTRUST_MS / 6;
        return;
      }
    }
    this.#reached.delete(peer);
    peer.distrustedUntilMs = clock.now() + DISTRUST_MS;
  }

  /** Says whether the peer has led anywhere. */
  async #importAll(peer: PeerState, items: readonly Item[]): Promise<boolean> {
    const { chain, importer, clock, tidy } = this.#parts;
    const headers = items.map(({ raw }) => decodeBlockHeader(raw));
    const [first, last] = [headers[0], headers.at(-1)];
    if (!first || !last) return !isBetter(peer.tip ?? tipOf(chain.head), tipOf(chain.head));
    const parent = chain.blocks.entry(parentRef(first));
    if (!parent) throw new BlockError(`unknown parent ${first.parentHash}`, "detached");
    // Seals are cheap next to execution, so a forged batch is refused before any of it runs. A block from
    // just ahead of this clock waits its turn below, without holding up those before it.
    chain.engine.verifyHeaders(headers, parent.header, Number.POSITIVE_INFINITY);
    const before = { head: chain.head, reached: this.#reached.get(peer)?.number ?? -1 };
    for (const { raw, senders } of items) {
      await chain.lock.run(async () => {
        const head = chain.head;
        await importer.import(raw, peer.peer.sibling ? senders : undefined);
        if (chain.head !== head) this.advancedMs = clock.now();
        tidy();
      });
      if (this.#workNs < WORK_PER_PAUSE_NS) continue;
      this.#workNs = 0;
      await pause(clock);
    }
    this.#reached.set(peer, refOf(last));
    return chain.head !== before.head || last.number > before.reached;
  }

  /** Blocks that the peer may share, best first: where it left off, then ever further back, to the finalized. */
  #locator(peer: PeerState): BlockRef[] {
    const { chain } = this.#parts;
    const reached = this.#reached.get(peer);
    const locator = reached && chain.blocks.side(reached.hash) ? [reached] : [];
    const { finalized } = chain;
    for (let back = 0, number = Number.POSITIVE_INFINITY; number > finalized; back = back * 2 || 1) {
      number = Math.max(finalized, chain.head.header.number - back);
      const entry = chain.blocks.main(number);
      if (entry) locator.push(refOf(entry.header));
    }
    return locator;
  }
}
