import type { Tip } from "../../consensus/fork-choice.ts";
import { decodeBlockHeader } from "../../primitives/block.ts";
import { BlockError } from "../../primitives/block-error.ts";
import { type BlockRef, parentRef, refOf } from "../../primitives/header.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { type Clock, pause } from "../../runtime/clock.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Chain } from "../chain/chain.ts";
import type { Importer } from "../chain/importer.ts";
import type { PeerSet, PeerState } from "./peer-set.ts";
import { type Item, MAX_BLOCKS, mayHaveMore } from "./protocol.ts";

export interface CatchUpParts {
  readonly chain: Chain;
  readonly importer: Importer;
  readonly peers: PeerSet;
  readonly clock: Clock;
  readonly log: Logger;
  /** Runs between batches, with the chain's lock held. */
  tidy(): void;
}

/** For a peer whose claim of a better head came to nothing: doubled each time, as once can be mere timing. */
const FIRST_DISTRUST_MS = 500;
const MAX_DISTRUST_MS = 30_000;
const BATCHES_PER_RUN = 64;
/** Counted work after which other events are let in. */
const WORK_PER_PAUSE_NS = 200_000_000;
const BLOCK_NS = 1_000_000;

interface Source {
  /** Peers take turns, whatever they claim, so that one who lies or dawdles cannot keep the others out. */
  turn: number;
  letdowns: number;
  distrustedUntilMs: number;
  /** The last block fetched from it: on a long side branch, the next batch starts there. */
  reached: BlockRef | undefined;
}

/** Fetches blocks from peers whose heads are better than this node's. */
export class CatchUp {
  /** When a fetched block last became the head. */
  advancedMs = Number.NEGATIVE_INFINITY;
  readonly #parts: CatchUpParts;
  readonly #sources = new WeakMap<PeerState, Source>();
  /** One request at a time to each peer, and a silent peer holds up no other. */
  readonly #fetching = new Set<PeerState>();
  #workNs = 0;
  #turn = 0;

  constructor(parts: CatchUpParts) {
    this.#parts = parts;
    parts.importer.executed.add(({ workNs }) => {
      this.#workNs += workNs + BLOCK_NS;
    });
  }

  /** The best head that a peer claims, if it beats this node's. */
  get target(): Tip | undefined {
    const { isBetter } = this.#parts.chain.engine.forkChoice;
    const tips = this.#ahead().map(({ tip }) => tip as Tip);
    return tips.reduce((best, tip) => (best && isBetter(best, tip) ? best : tip), tips[0]);
  }

  /** Asks the peers that are ahead in turn, unless one that has been asked is still answering. */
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

  #source(peer: PeerState): Source {
    const source = this.#sources.get(peer) ?? {
      turn: 0,
      letdowns: 0,
      distrustedUntilMs: 0,
      reached: undefined,
    };
    this.#sources.set(peer, source);
    return source;
  }

  /** In the order to ask them: those with a clean record first, and among those whoever has waited longest. */
  #ahead(): PeerState[] {
    const { chain, peers, clock } = this.#parts;
    const doubt = (peer: PeerState) => Number(!peers.isResponsive(peer) || this.#source(peer).letdowns > 0);
    return peers
      .all()
      .filter(
        (peer) => peer.tip && chain.prefers(peer.tip) && clock.now() >= this.#source(peer).distrustedUntilMs,
      )
      .sort((a, b) => doubt(a) - doubt(b) || this.#source(a).turn - this.#source(b).turn);
  }

  async #fetchFrom(peer: PeerState): Promise<void> {
    const { chain, peers, clock, log } = this.#parts;
    const source = this.#source(peer);
    source.turn = ++this.#turn;
    const reply = await peers.call(peer, { kind: "blocks", locator: this.#locator(source) });
    try {
      const before = source.reached?.number ?? 0;
      if (reply) await this.#importAll(peer, reply.items);
      const onItsWay = (source.reached?.number ?? 0) > before && mayHaveMore(reply?.items ?? [], MAX_BLOCKS);
      const arrived = reply !== undefined && !chain.prefers(reply.tip);
      if (arrived) source.reached = undefined;
      if (arrived || onItsWay) {
        source.letdowns = 0;
        return;
      }
    } catch (error) {
      if (!(error instanceof BlockError || error instanceof DecodeError)) throw error;
      if (error instanceof DecodeError || error.fault === "invalid") peers.ban(peer, error.message);
      else if (error.fault === "unapproved") log("error", "block refused", { reason: error.message });
      // Two clocks differ, which is nobody's fault.
      else if (error.fault === "early") source.letdowns = 0;
    }
    source.reached = undefined;
    // One that did not answer has its own back-off.
    const waitMs = FIRST_DISTRUST_MS * 2 ** (reply ? source.letdowns++ : 0);
    source.distrustedUntilMs = clock.now() + Math.min(waitMs, MAX_DISTRUST_MS);
  }

  async #importAll(peer: PeerState, items: readonly Item[]): Promise<void> {
    const { chain, importer, clock, tidy } = this.#parts;
    const headers = items.map(({ raw }) => decodeBlockHeader(raw));
    const [first, last] = [headers[0], headers.at(-1)];
    if (!first || !last) return;
    const parent = chain.blocks.entry(parentRef(first));
    if (!parent) throw new BlockError(`unknown parent ${first.parentHash}`, "detached");
    // Seals are cheap next to execution, so a forged batch is refused before any of it runs. A block from
    // just ahead of this clock waits its turn below, without holding up those before it.
    chain.engine.verifyHeaders(headers, parent.header, Number.POSITIVE_INFINITY);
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
    this.#source(peer).reached = refOf(last);
  }

  /** Blocks that the peer may share, best first: where it left off, then ever further back, to the finalized. */
  #locator({ reached }: Source): BlockRef[] {
    const { chain } = this.#parts;
    const { finalized } = chain;
    const locator = reached && reached.number >= finalized && chain.blocks.entry(reached) ? [reached] : [];
    for (let back = 0, number = Number.POSITIVE_INFINITY; number > finalized; back = back * 2 || 1) {
      number = Math.max(finalized, chain.head.header.number - back);
      const entry = chain.blocks.main(number);
      if (entry) locator.push(refOf(entry.header));
    }
    return locator;
  }
}
