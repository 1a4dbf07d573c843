import { BlockError } from "../../primitives/block-error.ts";
import { type BlockRef, decodeHeader, encodeRef, type Header, readRef } from "../../primitives/header.ts";
import { DecodeError, encodeRlp, RlpReader } from "../../primitives/rlp.ts";
import type { Logger } from "../../runtime/logger.ts";
import { SnapshotError, SnapshotReceiver } from "../../state/snapshot.ts";
import type { StateStore } from "../../state/state-store.ts";
import type { Database } from "../../storage/database.ts";
import type { Chain } from "../chain/chain.ts";
import type { NodeOptions } from "../options.ts";
import type { PeerSet, PeerState } from "./peer-set.ts";
import type { Item } from "./protocol.ts";
import { SNAPSHOT_HEADERS } from "./responder.ts";

export interface SnapshotSyncParts {
  readonly chain: Chain;
  readonly db: Database;
  readonly states: StateStore;
  readonly peers: PeerSet;
  readonly log: Logger;
  readonly checkpoint: BlockRef | undefined;
  readonly siblingCheckpoint?: NodeOptions["siblingCheckpoint"];
}

const BLOCK_KEY = "snapshotBlock";
const PROGRESS_KEY = "snapshotProgress";
const SIBLING_CHECKPOINT_KEY = "snapshotSiblingCheckpoint";
const CHUNKS_PER_RUN = 32;

/**
 * Starts an empty node from the state of a block that its operator trusts, or, once the deployment's other
 * nodes have pruned that, of a later one that they have finalized. Peers are not trusted at all.
 */
export class SnapshotSync {
  readonly #parts: SnapshotSyncParts;
  /** The checkpoint's header last, after those that BLOCKHASH can ask for. */
  #headers: Header[] | undefined;
  #checkpoint: BlockRef | undefined;
  #turn = 0;
  #warned = false;

  constructor(parts: SnapshotSyncParts) {
    this.#parts = parts;
    const { checkpoint, db } = parts;
    const stored = checkpoint && db.getMeta<Uint8Array>(SIBLING_CHECKPOINT_KEY);
    const later = stored && readRef(RlpReader.sequence(stored, "checkpoint"), "block");
    this.#checkpoint = later && later.number > checkpoint.number ? later : checkpoint;
  }

  /** The block being loaded. Nothing once the node has a chain. */
  get pending(): BlockRef | undefined {
    return this.#parts.chain.head.header.number === 0 && this.#checkpoint?.number
      ? this.#checkpoint
      : undefined;
  }

  /** Takes what it can from the next peer in turn. */
  async run(): Promise<void> {
    const { peers, log } = this.#parts;
    const callable = peers.callable();
    const peer = callable[this.#turn++ % callable.length];
    if (!peer) return;
    try {
      for (let chunk = 0; chunk < CHUNKS_PER_RUN && this.pending; chunk++) {
        const block = this.pending;
        const served = await this.#step(peer, block);
        if (served === false && (await this.#movePast(block))) return;
        if (served === false && !this.#warned) {
          this.#warned = true;
          const hint = "it may have pruned that block's state; if all have, set a newer sync checkpoint";
          log("warn", "peer cannot serve the snapshot", { peer: peer.peer.id, hint });
        }
        if (!served) return;
      }
    } catch (error) {
      const bad =
        error instanceof SnapshotError || error instanceof DecodeError || error instanceof BlockError;
      if (!bad) throw error;
      peers.ban(peer, error.message);
    }
  }

  /** A checkpoint that was left in the settings goes stale, and a key may be added long after. */
  async #movePast(stale: BlockRef): Promise<boolean> {
    const { siblingCheckpoint, db, log } = this.#parts;
    const later = await siblingCheckpoint?.(stale.number);
    if (!later) return false;
    db.setMeta(SIBLING_CHECKPOINT_KEY, encodeRlp(encodeRef(later)));
    this.#checkpoint = later;
    this.#headers = undefined;
    log("info", "checkpoint taken from a sibling", { pruned: stale.number, block: later.number });
    return true;
  }

  /** Says whether the peer had what was asked for, or nothing if it did not answer. */
  async #step(peer: PeerState, block: BlockRef): Promise<boolean | undefined> {
    const { peers } = this.#parts;
    const headers = this.#headers;
    const receiver = headers && this.#receiver(headers.at(-1) as Header);
    const reply = await peers.call(
      peer,
      receiver ? { kind: "snapshot", block, cursor: receiver.cursor } : { kind: "headers", last: block },
    );
    if (!reply?.items.length) return reply && false;
    if (receiver) this.#store(receiver, reply.items, headers);
    else this.#headers = linkedHeaders(reply.items, block);
    return true;
  }

  /** Always from the stored progress, so that a failed chunk leaves no trace. */
  #receiver(header: Header): SnapshotReceiver {
    const { db, chain } = this.#parts;
    const progress = db.getMeta(BLOCK_KEY) === header.hash ? db.getMeta<Uint8Array>(PROGRESS_KEY) : undefined;
    if (progress) return SnapshotReceiver.resume(progress);
    return SnapshotReceiver.start([header.stateRoot, ...chain.engine.roots(header)]);
  }

  #store(receiver: SnapshotReceiver, items: readonly Item[], headers: readonly Header[]): void {
    const { db, states, chain, log } = this.#parts;
    const header = headers.at(-1) as Header;
    states.log.write((append) => {
      for (const { raw } of items) receiver.accept(raw, append);
      if (receiver.result) return;
      db.setMeta(BLOCK_KEY, header.hash);
      db.setMeta(PROGRESS_KEY, receiver.progress());
    });
    // A crash here loses only the last chunk, which the stored progress asks for again.
    if (!receiver.result) return;
    chain.restartFrom(headers, receiver.result.encode(), () => {
      db.deleteMeta(BLOCK_KEY);
      db.deleteMeta(PROGRESS_KEY);
      db.deleteMeta(SIBLING_CHECKPOINT_KEY);
    });
    this.#headers = undefined;
    log("info", "snapshot loaded", { block: header.number });
  }
}

function linkedHeaders(items: readonly Item[], last: BlockRef): Header[] {
  const wanted = Math.min(SNAPSHOT_HEADERS, last.number);
  if (items.length !== wanted) throw new SnapshotError(`peer sent ${items.length} headers, not ${wanted}`);
  const headers = items.map(({ raw }) => decodeHeader(raw));
  for (const [i, header] of headers.entries()) {
    const expected = headers[i + 1]?.parentHash ?? last.hash;
    if (header.hash !== expected || header.number !== last.number - wanted + 1 + i) {
      throw new SnapshotError(`header ${header.number} does not lead to the checkpoint`);
    }
  }
  return headers;
}
