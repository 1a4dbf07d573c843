import { ErrorCode } from "../../jsonrpc/errors.ts";
import { subscriptionEvent } from "../../jsonrpc/response.ts";
import type { Hash, Hex } from "../../primitives/bytes.ts";
import { blockMatcher, type LogFilter, logMatcher } from "../wire/log-filter.ts";
import type { RpcLog, RpcSyncStatus } from "../wire/results.ts";
import type { Feed, Wants } from "./feed.ts";
import { Quota } from "./quota.ts";
import type { ReceiptNotice } from "./receipt-notices.ts";
import { type Topic, topicBytes } from "./topic.ts";

export interface Subscription {
  readonly id: Hex;
  readonly socket: string;
  readonly caller: string;
  readonly topic: Topic;
}

interface Entry extends Subscription {
  readonly matches: ((log: RpcLog) => boolean) | undefined;
  /** False until the client has been sent the id. */
  started: boolean;
}

/** The subscriptions of one hub's sockets, and which events go to which. */
export class Subscriptions {
  readonly quota: Quota;
  readonly #bySocket = new Map<string, Map<string, Entry>>();
  readonly #byKind: Record<Topic["kind"], Set<Entry>> = {
    newHeads: new Set(),
    logs: new Set(),
    transactionReceipts: new Set(),
    newPendingTransactions: new Set(),
    syncing: new Set(),
  };
  #wasSyncing = false;

  constructor(maxPerCaller: number) {
    this.quota = new Quota("subscriptions", maxPerCaller);
  }

  get isEmpty(): boolean {
    return this.#bySocket.size === 0;
  }

  get wants(): Wants {
    const pending = [...this.#byKind.newPendingTransactions];
    return {
      logs: this.#byKind.logs.size > 0,
      receipts: this.#byKind.transactionReceipts.size > 0,
      pending: pending.length > 0,
      pendingInFull: pending.some(({ topic }) => "full" in topic && topic.full),
    };
  }

  /** Returns the function that starts its events. */
  add(subscription: Subscription): () => void {
    const { id, socket, caller, topic } = subscription;
    const matches = topic.kind === "logs" ? newLogMatcher(topic.criteria) : undefined;
    const entry = { ...subscription, matches, started: false };
    this.quota.take(caller, topicBytes(topic));
    this.#bySocket.set(socket, (this.#bySocket.get(socket) ?? new Map()).set(id, entry));
    this.#byKind[topic.kind].add(entry);
    return () => {
      entry.started = true;
    };
  }

  idsOf(socket: string): string[] {
    return [...(this.#bySocket.get(socket)?.keys() ?? [])];
  }

  /** A socket can end only its own. */
  remove(socket: string, id: string): boolean {
    const own = this.#bySocket.get(socket);
    const entry = own?.get(id);
    if (!own || !entry) return false;
    own.delete(id);
    if (own.size === 0) this.#bySocket.delete(socket);
    this.#byKind[entry.topic.kind].delete(entry);
    this.quota.release(entry.caller, topicBytes(entry.topic));
    return true;
  }

  /** Each event is serialized once, however many receive it. */
  publish(feed: Feed, send: (socket: string, message: string) => void): void {
    const emit = (kind: Topic["kind"], event: unknown, isFor: (entry: Entry) => boolean = () => true) => {
      let json: string | undefined;
      for (const entry of this.#byKind[kind]) {
        if (!entry.started || !isFor(entry)) continue;
        json ??= JSON.stringify(event);
        send(entry.socket, subscriptionEvent("eth", entry.id, json));
      }
    };
    for (const { logs, receipts, header } of feed.changes) {
      for (const log of logs) emit("logs", log, (entry) => entry.matches?.(log) === true);
      if (receipts) this.#publishReceipts(receipts, send);
      if (header) emit("newHeads", header);
    }
    const wantsFull = ({ topic }: Entry) => "full" in topic && topic.full;
    for (const tx of feed.pending) {
      emit("newPendingTransactions", typeof tx === "string" ? tx : tx.hash, (entry) => !wantsFull(entry));
      if (typeof tx !== "string") emit("newPendingTransactions", tx, wantsFull);
    }
    if (this.#wasSyncing !== Boolean(feed.syncing)) emit("syncing", syncingEvent(feed.syncing));
    this.#wasSyncing = Boolean(feed.syncing);
  }

  #publishReceipts(notices: readonly ReceiptNotice[], send: (socket: string, message: string) => void): void {
    const places = new Map(
      notices.map((notice, place) => [typeof notice === "string" ? notice : notice.transactionHash, place]),
    );
    const texts: string[] = [];
    const textAt = (place: number) => (texts[place] ??= JSON.stringify(notices[place]));
    const eventFor = (chosen: number[]) => ({
      json: chosen
        .filter((place) => typeof notices[place] !== "string")
        .map(textAt)
        .join(),
      tooLarge: chosen.map((place) => notices[place]).filter((notice) => typeof notice === "string"),
    });
    let whole: ReturnType<typeof eventFor> | undefined;
    for (const { id, socket, topic, started } of this.#byKind.transactionReceipts) {
      if (!started || topic.kind !== "transactionReceipts") continue;
      const chosen = topic.hashes.flatMap((hash) => places.get(hash) ?? []).sort((a, b) => a - b);
      if (topic.hashes.length === 0) whole ??= eventFor([...places.values()]);
      const { json, tooLarge } = topic.hashes.length === 0 && whole ? whole : eventFor(chosen);
      if (json) send(socket, subscriptionEvent("eth", id, `[${json}]`));
      for (const hash of tooLarge) send(socket, receiptTooLarge(id, hash));
    }
  }
}

function newLogMatcher(filter: LogFilter): (log: RpcLog) => boolean {
  const [hasContent, isInBlocks] = [logMatcher(filter), blockMatcher(filter)];
  return (log) => hasContent(log) && isInBlocks(log);
}

function receiptTooLarge(subscription: Hex, hash: Hash): string {
  const message = "the receipt is too large for a subscription: use eth_getTransactionReceipt";
  const error = { code: ErrorCode.limitExceeded, message, data: hash };
  return JSON.stringify({ jsonrpc: "2.0", method: "eth_subscription", params: { subscription, error } });
}

function syncingEvent(status: RpcSyncStatus) {
  return status && { syncing: true, status };
}
