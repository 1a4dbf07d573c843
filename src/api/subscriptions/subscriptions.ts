import { subscriptionEvent } from "../../jsonrpc/response.ts";
import type { Hex } from "../../primitives/bytes.ts";
import { logMatcher } from "../wire/log-filter.ts";
import type { RpcSyncStatus } from "../wire/results.ts";
import type { Feed, Wants } from "./feed.ts";
import { Quota } from "./quota.ts";
import { type Topic, topicBytes } from "./topic.ts";

export interface Subscription {
  readonly id: Hex;
  readonly socket: string;
  readonly caller: string;
  readonly topic: Topic;
}

interface Entry extends Subscription {
  readonly matches: ReturnType<typeof logMatcher> | undefined;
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
      pending: pending.length > 0,
      pendingInFull: pending.some(({ topic }) => "full" in topic && topic.full),
    };
  }

  /** Returns the function that starts its events. */
  add(subscription: Subscription): () => void {
    const { id, socket, caller, topic } = subscription;
    const matches = topic.kind === "logs" ? logMatcher(topic.criteria) : undefined;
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
    for (const { logs, header } of feed.changes) {
      for (const log of logs) emit("logs", log, (entry) => entry.matches?.(log) === true);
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
}

function syncingEvent(status: RpcSyncStatus) {
  return status && { syncing: true, status };
}
