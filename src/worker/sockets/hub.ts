import type { Subscriber } from "../../api/context.ts";
import type { Client } from "../../api/gateway/authorizer.ts";
import { NodeBatch } from "../../api/gateway/node-batch.ts";
import { randomId } from "../../api/random-id.ts";
import { type Subscription, Subscriptions } from "../../api/subscriptions/subscriptions.ts";
import { type Topic, topicBytes } from "../../api/subscriptions/topic.ts";
import { serverError } from "../../jsonrpc/errors.ts";
import { type Hex, utf8 } from "../../primitives/bytes.ts";
import type { Deployment } from "../deployment.ts";
import { clientOf } from "../http/client.ts";
import { Backlogs } from "./backlog.ts";
import { HubFeed } from "./hub-feed.ts";

/** Stays with a socket through hibernation. */
interface Attachment extends Client {
  readonly id: string;
}

const CloseCode = { normal: 1000, policy: 1008, tooBig: 1009 } as const;

const SUBSCRIPTION_PREFIX = "subscription/";
/** How soon the feed resumes after an eviction, or after no node answered. */
export const WATCHDOG_MS = 3000;
/** What an unanswered message costs in memory beyond its text. */
const MESSAGE_OVERHEAD_BYTES = 2048;
const MAX_SOCKETS_PER_CLIENT = 256;
const MAX_TAG_CHARS = 256;
/** Messages in a row over the rate limit, after which a socket is closed. */
const MAX_REFUSALS = 100;

/** Holds WebSockets. With no subscriber it has no alarm and makes no call, so it hibernates at no cost. */
export class Hub {
  readonly #state: DurableObjectState;
  readonly #deployment: Deployment;
  readonly #sockets = new Map<string, WebSocket>();
  readonly #subscriptions: Subscriptions;
  readonly #backlogs: Backlogs<WebSocket>;
  readonly #feed: HubFeed;
  readonly #refusals = new WeakMap<WebSocket, number>();
  /** Any of the hub's callers: the gateway sends it only those of one node. */
  #client: Pick<Client, "caller" | "region"> = { caller: "" };

  constructor(state: DurableObjectState, deployment: Deployment) {
    this.#state = state;
    this.#deployment = deployment;
    const { limits, gateway } = this.#deployment;
    this.#subscriptions = new Subscriptions(limits.maxSubscriptions);
    this.#backlogs = new Backlogs(limits.maxSocketBacklogBytes, (socket) =>
      this.#close(socket, CloseCode.policy, "backlog too large"),
    );
    const nodes = new NodeBatch((steps, node) => {
      const { caller, region } = this.#client;
      return gateway.router.send(caller, steps, node, gateway.router.readerOf(caller, region));
    });
    this.#feed = new HubFeed(state.storage.kv, nodes, this.#subscriptions, (feed) =>
      this.#subscriptions.publish(feed, (id, message) => this.#send(this.#sockets.get(id), message)),
    );
    this.#restore();
  }

  #restore(): void {
    for (const socket of this.#state.getWebSockets()) {
      if (socket.readyState === WebSocket.OPEN) this.#track(socket, attachmentOf(socket));
    }
    const { kv } = this.#state.storage;
    for (const [key, subscription] of [...kv.list<Subscription>({ prefix: SUBSCRIPTION_PREFIX })]) {
      if (this.#sockets.has(subscription.socket)) this.#subscriptions.add(subscription)();
      else kv.delete(key);
    }
    this.#feed.resume();
  }

  #track(socket: WebSocket, { id, caller, region }: Attachment): void {
    this.#sockets.set(id, socket);
    this.#client = { caller, region };
  }

  accept(request: Request): Response {
    const attachment = { ...clientOf(request, this.#deployment), id: randomId() };
    const tag = attachment.caller.slice(0, MAX_TAG_CHARS);
    if (
      this.#deployment.settings.rateLimit &&
      this.#state.getWebSockets(tag).length >= MAX_SOCKETS_PER_CLIENT
    ) {
      return new Response(`too many sockets: limit ${MAX_SOCKETS_PER_CLIENT} for each client\n`, {
        status: 429,
      });
    }
    const { 0: theirs, 1: ours } = new WebSocketPair();
    this.#state.acceptWebSocket(ours, [tag]);
    ours.serializeAttachment(attachment);
    this.#track(ours, attachment);
    return new Response(null, { status: 101, webSocket: theirs });
  }

  async answer(socket: WebSocket, message: string | ArrayBuffer): Promise<void> {
    const { maxBodyBytes } = this.#deployment.limits;
    const client = attachmentOf(socket);
    if (!this.#sockets.has(client.id)) return;
    if (isLongerThan(message, maxBodyBytes)) {
      return this.#close(socket, CloseCode.tooBig, `message too large: limit ${maxBodyBytes} bytes`);
    }
    const text = typeof message === "string" ? message : new TextDecoder().decode(message);
    const held = text.length + MESSAGE_OVERHEAD_BYTES;
    if (!this.#backlogs.received(socket, held)) return;
    const starts: (() => void)[] = [];
    const subscriber: Subscriber = {
      subscribe: (topic) => this.#subscribe(client, topic, starts),
      unsubscribe: (id) => this.#unsubscribe(client.id, id),
    };
    const connection = this.#deployment.gateway.connect(client, "ws", subscriber);
    const { spend } = connection;
    const counted = spend && (async (calls: number) => this.#noteRate(socket, await spend(calls)));
    const reply = await this.#deployment.gateway.rpc.handle(text, { ...connection, spend: counted });
    this.#backlogs.answered(socket, held);
    if (reply !== undefined) this.#send(this.#sockets.get(client.id), reply);
    // Only now, so that a client has a subscription's id before its first event.
    for (const start of starts) start();
  }

  drop(socket: WebSocket): void {
    this.#close(socket, CloseCode.normal, "");
  }

  async alarm(): Promise<void> {
    if (!this.#subscriptions.isEmpty) await this.#state.storage.setAlarm(Date.now() + WATCHDOG_MS);
    this.#feed.resume();
  }

  async #subscribe({ id: socket, caller }: Attachment, topic: Topic, starts: (() => void)[]): Promise<Hex> {
    if (!this.#sockets.has(socket)) throw serverError("the socket is closed");
    this.#subscriptions.quota.check(caller, topicBytes(topic));
    const subscription = { id: randomId(), socket, caller, topic };
    if (this.#subscriptions.isEmpty) void this.#state.storage.setAlarm(Date.now() + WATCHDOG_MS);
    // In storage, since a log filter can be larger than a socket's attachment.
    this.#state.storage.kv.put(SUBSCRIPTION_PREFIX + subscription.id, subscription);
    starts.push(this.#subscriptions.add(subscription));
    try {
      await this.#feed.cover();
    } catch (error) {
      this.#unsubscribe(socket, subscription.id);
      throw error;
    }
    return subscription.id;
  }

  #noteRate(socket: WebSocket, allowed: boolean): boolean {
    const refusals = allowed ? 0 : (this.#refusals.get(socket) ?? 0) + 1;
    this.#refusals.set(socket, refusals);
    if (refusals === MAX_REFUSALS) this.#close(socket, CloseCode.policy, "rate limit exceeded");
    return allowed;
  }

  #unsubscribe(socket: string, id: string): boolean {
    if (!this.#subscriptions.remove(socket, id)) return false;
    this.#state.storage.kv.delete(SUBSCRIPTION_PREFIX + id);
    if (this.#subscriptions.isEmpty) this.#feed.resume();
    return true;
  }

  #send(socket: WebSocket | undefined, message: string): void {
    if (!socket || !this.#backlogs.sending(socket, message.length)) return;
    try {
      socket.send(message);
    } catch {
      this.#close(socket, CloseCode.normal, "");
    }
  }

  #close(socket: WebSocket, code: number, reason: string): void {
    const { id } = attachmentOf(socket);
    this.#sockets.delete(id);
    this.#backlogs.forget(socket);
    for (const subscription of this.#subscriptions.idsOf(id)) this.#unsubscribe(id, subscription);
    try {
      socket.close(code, reason);
    } catch {
      // The client closed it first.
    }
  }
}

function attachmentOf(socket: WebSocket): Attachment {
  return socket.deserializeAttachment();
}

function isLongerThan(message: string | ArrayBuffer, maxBytes: number): boolean {
  if (typeof message !== "string") return message.byteLength > maxBytes;
  // A UTF-16 unit takes one to three bytes, so most messages need no encoding to tell.
  return message.length > maxBytes || (message.length * 3 > maxBytes && utf8(message).length > maxBytes);
}
