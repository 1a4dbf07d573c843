import { tipOf } from "../../consensus/fork-choice.ts";
import type { Participant } from "../../consensus/participant.ts";
import type { Hex } from "../../primitives/bytes.ts";
import type { BlockRef } from "../../primitives/header.ts";
import type { Clock } from "../../runtime/clock.ts";
import { readSnapshot, type SnapshotCursor } from "../../state/snapshot.ts";
import type { StateStore } from "../../state/state-store.ts";
import { Link } from "../../state/trie-node.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { Chain } from "../chain/chain.ts";
import type { History } from "../chain/history.ts";
import type { Pool } from "../pool/pool.ts";
import { blockItem, newTransactions, ownTransactions } from "./items.ts";
import {
  bareItem,
  type Item,
  ItemBatch,
  MAX_BLOCKS,
  MAX_SNAPSHOT_NODES,
  type PeerReply,
  type PeerRequest,
  TARGET_MESSAGE_BYTES,
} from "./protocol.ts";
import type { PushedBlocks } from "./pushed-blocks.ts";

export interface ResponderParts {
  readonly chain: Chain;
  readonly clock: Clock;
  readonly history: History;
  readonly states: StateStore;
  readonly pushed: PushedBlocks;
  readonly pool: Pool;
  readonly poolId: Hex;
  readonly participant: Participant;
  /** False while the node is full or loading a snapshot, and on a chain that nobody mints. */
  takesChanges(): boolean;
  /** Another deployment has come for transactions. */
  onGathered(): void;
}

export const SNAPSHOT_HEADERS = 257;

type Update = Extract<PeerRequest, { kind: "update" }>;

/** Answers peers. It calls nobody. */
export class Responder {
  readonly #parts: ResponderParts;

  constructor(parts: ResponderParts) {
    this.#parts = parts;
  }

  /** Throws if the request holds what no honest node would send. */
  async answer(request: PeerRequest, sibling: boolean): Promise<PeerReply> {
    this.#checkFork(request);
    const answer =
      request.kind === "update"
        ? await this.#update(request, sibling)
        : { items: await this.#items(request, sibling) };
    return { tip: tipOf(this.#parts.chain.head), votes: [], cursors: [], ...answer };
  }

  /** The sender is not at fault, and may run an older release: the error is how its operator learns why. */
  #checkFork({ forkDigest }: PeerRequest): void {
    const { chain, clock } = this.#parts;
    const { fork } = chain.engine;
    if (
      !fork ||
      fork.digest === forkDigest ||
      fork.time <= chain.genesis.timestamp ||
      clock.now() < fork.time * 1000
    )
      return;
    throw new Error(`your config.${fork.field} is missing or differs`);
  }

  async #items(request: Exclude<PeerRequest, Update>, sibling: boolean): Promise<Item[]> {
    const { pool, takesChanges } = this.#parts;
    switch (request.kind) {
      case "transactions":
        if (!takesChanges()) throw new Error("this node takes no transactions at present");
        pool.submit(newTransactions(pool, request.transactions, sibling));
        return [];
      case "blocks":
        return this.#blocksAfter(request.locator);
      case "headers":
        return this.#headersUpTo(request.last);
      case "snapshot":
        return this.#snapshot(request.block, request.cursor);
    }
  }

  async #update({ tip, blocks, votes, cursors }: Update, sibling: boolean) {
    const { chain, pushed, participant, pool, poolId, takesChanges, onGathered } = this.#parts;
    if (takesChanges()) {
      await chain.lock.runUnlessBusy(async () => {
        await pushed.take(blocks, sibling);
        participant.voteForHead();
      });
      participant.addVotes(votes, "request");
    }
    const known = participant.votesFor(tip.hash);
    if (!cursors) return { votes: known, items: [] };
    if (!sibling) onGathered();
    const after = cursors.find((cursor) => cursor.pool === poolId)?.sequence ?? 0;
    const { items, sequence } = ownTransactions(pool, after, sibling);
    return { votes: known, items, cursors: [{ pool: poolId, sequence }] };
  }

  async #onMainChain(ref: BlockRef): Promise<BlockEntry | undefined> {
    const { chain, history } = this.#parts;
    if (ref.number < chain.firstBody.value - 1) return undefined;
    const entry = await history.entry(ref.number);
    return entry?.header.hash === ref.hash ? entry : undefined;
  }

  async #blocksAfter(locator: readonly BlockRef[]): Promise<Item[]> {
    const { chain, history } = this.#parts;
    let last: BlockEntry | undefined;
    // Of archived blocks, only the sender's likeliest and its finalized one are worth a read.
    for (const ref of locator) {
      const worthChecking = ref === locator[0] || ref === locator.at(-1) || chain.blocks.isMain(ref);
      if (worthChecking) last ??= await this.#onMainChain(ref);
    }
    const batch = new ItemBatch(MAX_BLOCKS);
    while (last) {
      const next = await history.entry(last.header.number + 1);
      // The main chain may have moved during a read of the archive.
      if (next?.header.parentHash !== last.header.hash || !batch.offer(blockItem(await history.block(next))))
        break;
      last = next;
    }
    return batch.items;
  }

  async #headersUpTo(last: BlockRef): Promise<Item[]> {
    if (!(await this.#onMainChain(last))) return [];
    const items: Item[] = [];
    for (let number = Math.max(1, last.number - SNAPSHOT_HEADERS + 1); number <= last.number; number++) {
      const entry = await this.#parts.history.entry(number);
      if (entry) items.push(bareItem(entry.header.raw));
    }
    return items;
  }

  async #snapshot(block: BlockRef, cursor: SnapshotCursor): Promise<Item[]> {
    const { chain, states } = this.#parts;
    const entry = await this.#onMainChain(block);
    if (!entry || block.number < chain.stateFloor.value) return [];
    const nodes = readSnapshot(states.log, new Link(entry.stateLink), cursor, TARGET_MESSAGE_BYTES / 2);
    return nodes.slice(0, MAX_SNAPSHOT_NODES).map(bareItem);
  }
}
