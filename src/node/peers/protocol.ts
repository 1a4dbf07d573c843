import type { ForkChoice, Tip } from "../../consensus/fork-choice.ts";
import { EMPTY_BYTES, type Hash, type Hex, toHex } from "../../primitives/bytes.ts";
import { MAX_VALIDATORS } from "../../primitives/genesis.ts";
import { type BlockRef, encodeRef, readRef } from "../../primitives/header.ts";
import { Encoded, encodeRlp, type RlpInput, RlpReader } from "../../primitives/rlp.ts";
import type { SnapshotCursor } from "../../state/snapshot.ts";

// One request and one reply, both RLP: [version, genesis hash, ...]. A node answers in its reply and never
// calls back, as calls that bounce between objects run into the platform's depth limit.
// Readers ignore fields past those they know, so a release can add some without a new version.

export const PROTOCOL_VERSION = 1;

/** Senders aim for this much in a message, and pass it only for a single large block. */
export const TARGET_MESSAGE_BYTES = 1024 * 1024;
export const MAX_MESSAGE_BYTES = 3.5 * 1024 * 1024;
export const MAX_BLOCKS = 256;
export const MAX_PUSHED_BLOCKS = 8;
export const MAX_TRANSACTIONS = 8192;
export const MAX_SNAPSHOT_NODES = 16_384;
/** The rest is for votes and framing. */
const MAX_ITEMS_BYTES = MAX_MESSAGE_BYTES - 65_536;
/** A batch stops short of this only when its sender has no more, or the next item is near the largest. */
const SHORT_BATCH_BYTES = TARGET_MESSAGE_BYTES / 4;
const MAX_VOTES = 2 * MAX_VALIDATORS;
const MAX_CURSORS = 128;
const MAX_LOCATOR = 64;
const MAX_CURSOR_DEPTH = 140;

/** The peer is on another chain, or speaks another version. */
export class ProtocolError extends Error {
  override name = "ProtocolError";
}

/** A block, transaction, header or trie node. */
export interface Item {
  readonly raw: Uint8Array;
  /** 20 bytes for each transaction in it, or none. They count only inside a deployment. */
  readonly senders: Uint8Array;
}

/** How far into one pool's transactions a gatherer has read. A pool has a new id each time it wakes. */
export interface PoolCursor {
  readonly pool: Hex;
  readonly sequence: number;
}

export type PeerRequest = RequestBody & {
  /** Of the engine fork that the sender has, if any. */
  readonly forkDigest?: Hash | undefined;
};

type RequestBody =
  /** Tells of the sender's head, with blocks that lead to it. With `cursors`, asks for transactions too. */
  | {
      kind: "update";
      tip: Tip;
      blocks: readonly Item[];
      votes: readonly Uint8Array[];
      cursors?: readonly PoolCursor[];
    }
  /** Hands over transactions that no producer has come to gather. */
  | { kind: "transactions"; transactions: readonly Item[] }
  /** Asks for the blocks after the first of these that is on the peer's main chain. */
  | { kind: "blocks"; locator: readonly BlockRef[] }
  /** Asks for a block's header and the 256 before it, oldest first. */
  | { kind: "headers"; last: BlockRef }
  | { kind: "snapshot"; block: BlockRef; cursor: SnapshotCursor };

export interface PeerReply {
  readonly tip: Tip;
  /** Those for the head named in an update, each an RLP item that only the engine reads. */
  readonly votes: readonly Uint8Array[];
  /** What was asked for. */
  readonly items: readonly Item[];
  readonly cursors: readonly PoolCursor[];
}

const KINDS = ["update", "transactions", "blocks", "headers", "snapshot"] as const;

export function bareItem(raw: Uint8Array): Item {
  return { raw, senders: EMPTY_BYTES };
}

const encodeTip = (tip: Tip): RlpInput => [tip.number, tip.hash, tip.timestamp, tip.justified];
const encodeItem = (item: Item): RlpInput => [item.raw, item.senders];
const encodeVote = (vote: Uint8Array): RlpInput => new Encoded(vote);
const readVote = (list: RlpReader) => list.raw("vote");
const encodeCursor = (cursor: PoolCursor): RlpInput => [cursor.pool, cursor.sequence];

function readTip(list: RlpReader): Tip {
  const fields = list.list("tip");
  return {
    number: fields.number("number"),
    hash: fields.hex("hash", 32),
    timestamp: fields.number("timestamp"),
    justified: fields.number("justified"),
  };
}

function readItem(list: RlpReader): Item {
  return list.record("item", (fields) => ({ raw: fields.bytes("raw"), senders: fields.bytes("senders") }));
}

function readCursor(list: RlpReader): PoolCursor {
  return list.record("cursor", (fields) => ({
    pool: fields.hex("pool", 8),
    sequence: fields.number("sequence"),
  }));
}

function open(bytes: Uint8Array, genesisHash: Hash): RlpReader {
  if (bytes.length > MAX_MESSAGE_BYTES)
    throw new ProtocolError(`peer message has over ${MAX_MESSAGE_BYTES} bytes`);
  const fields = RlpReader.list(bytes, "peer message");
  const version = fields.number("version");
  if (version !== PROTOCOL_VERSION) {
    throw new ProtocolError(`peer speaks protocol version ${version}, and this node ${PROTOCOL_VERSION}`);
  }
  const genesis = fields.hex("genesis", 32);
  if (genesis !== genesisHash)
    throw new ProtocolError(`peer has genesis ${genesis}, and this node ${genesisHash}`);
  return fields;
}

function requestFields(request: PeerRequest): RlpInput[] {
  switch (request.kind) {
    case "update": {
      const { tip, blocks, votes, cursors } = request;
      return [
        encodeTip(tip),
        blocks.map(encodeItem),
        votes.slice(0, MAX_VOTES).map(encodeVote),
        cursors ? [cursors.map(encodeCursor)] : [],
      ];
    }
    case "transactions":
      return [request.transactions.map(encodeItem)];
    case "blocks":
      return [request.locator.map(encodeRef)];
    case "headers":
      return [encodeRef(request.last)];
    case "snapshot":
      return [encodeRef(request.block), request.cursor];
  }
}

export function encodeRequest(genesisHash: Hash, request: PeerRequest): Uint8Array {
  return encodeRlp([
    PROTOCOL_VERSION,
    genesisHash,
    KINDS.indexOf(request.kind),
    ...requestFields(request),
    ...(request.forkDigest ? [request.forkDigest] : []),
  ]);
}

export function decodeRequest(genesisHash: Hash, bytes: Uint8Array): PeerRequest {
  const fields = open(bytes, genesisHash);
  const body = readBody(fields);
  return fields.done ? body : { ...body, forkDigest: fields.hex("forkDigest", 32) };
}

function readBody(fields: RlpReader): RequestBody {
  const code = fields.number("kind");
  const kind = KINDS[code];
  switch (kind) {
    case "update":
      return {
        kind,
        tip: readTip(fields),
        blocks: fields.items("blocks", readItem, MAX_PUSHED_BLOCKS),
        votes: fields.items("votes", readVote, MAX_VOTES),
        cursors: fields.items("cursors", (list) => list.items("cursors", readCursor, MAX_CURSORS), 1)[0],
      };
    case "transactions":
      return { kind, transactions: fields.items("transactions", readItem, MAX_TRANSACTIONS) };
    case "blocks":
      return { kind, locator: fields.items("locator", (list) => readRef(list, "block"), MAX_LOCATOR) };
    case "headers":
      return { kind, last: readRef(fields, "last") };
    case "snapshot": {
      const block = readRef(fields, "block");
      return {
        kind,
        block,
        cursor: fields.items("cursor", (list) => list.number("index"), MAX_CURSOR_DEPTH),
      };
    }
    default:
      throw new ProtocolError(`unknown kind of peer request: ${code}`);
  }
}

export function encodeReply(genesisHash: Hash, { tip, votes, items, cursors }: PeerReply): Uint8Array {
  return encodeRlp([
    PROTOCOL_VERSION,
    genesisHash,
    encodeTip(tip),
    votes.slice(0, MAX_VOTES).map(encodeVote),
    items.map(encodeItem),
    cursors.map(encodeCursor),
  ]);
}

export function decodeReply(genesisHash: Hash, bytes: Uint8Array): PeerReply {
  const fields = open(bytes, genesisHash);
  return {
    tip: readTip(fields),
    votes: fields.items("votes", readVote, MAX_VOTES),
    items: fields.items("items", readItem, MAX_SNAPSHOT_NODES),
    cursors: fields.items("cursors", readCursor, MAX_CURSORS),
  };
}

/** One answer to an update from all the nodes of a deployment. Needs at least one reply. */
export function mergeReplies(replies: readonly PeerReply[], { isBetter }: ForkChoice): PeerReply {
  const votes = new Map<string, Uint8Array>();
  const merged = { items: [] as Item[], cursors: [] as PoolCursor[] };
  let bytes = 0;
  for (const reply of replies) {
    for (const vote of reply.votes) votes.set(toHex(vote), vote);
    const size = reply.items.reduce((sum, item) => sum + item.raw.length + item.senders.length, 0);
    // A pool that is left out keeps its cursor, and is read next time.
    const fits =
      bytes + size <= 2 * TARGET_MESSAGE_BYTES &&
      merged.items.length + reply.items.length <= MAX_TRANSACTIONS;
    if (!fits) continue;
    bytes += size;
    merged.items = merged.items.concat(reply.items);
    merged.cursors.push(...reply.cursors);
  }
  const tip = replies.map((reply) => reply.tip).reduce((best, next) => (isBetter(next, best) ? next : best));
  return {
    tip,
    votes: [...votes.values()].slice(0, MAX_VOTES),
    items: merged.items,
    cursors: merged.cursors.slice(0, MAX_CURSORS),
  };
}

export function mayHaveMore(items: readonly Item[], maxItems: number): boolean {
  const bytes = items.reduce((sum, { raw, senders }) => sum + raw.length + senders.length, 0);
  return items.length >= maxItems || bytes >= SHORT_BATCH_BYTES;
}

/** Takes items until they pass the size that senders aim for, or one more would not fit in a message. */
export class ItemBatch {
  readonly items: Item[] = [];
  readonly #maxItems: number;
  #bytes = 0;

  constructor(maxItems: number) {
    this.#maxItems = maxItems;
  }

  /** Says whether the item was taken. The first always is. */
  offer(item: Item): boolean {
    const bytes = this.#bytes + item.raw.length + item.senders.length;
    const maxBytes = this.#bytes < SHORT_BATCH_BYTES ? MAX_ITEMS_BYTES : TARGET_MESSAGE_BYTES;
    if (this.items.length > 0 && (bytes > maxBytes || this.items.length >= this.#maxItems)) return false;
    // The largest blocks fit only without their senders.
    this.items.push(bytes > MAX_ITEMS_BYTES ? bareItem(item.raw) : item);
    this.#bytes = bytes;
    return true;
  }
}
