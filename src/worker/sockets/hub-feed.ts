import type { NodeBatch } from "../../api/gateway/node-batch.ts";
import { type Feed, type FeedPosition, followChain, type Wants } from "../../api/subscriptions/feed.ts";
import type { Subscriptions } from "../../api/subscriptions/subscriptions.ts";
import { messageOf } from "../../runtime/logger.ts";
import { log } from "../log.ts";

const POSITION_KEY = "position";
/** Lets a busy pool's transactions gather, as each round is a billed call. */
const PENDING_PAUSE_MS = 50;

/**
 * Follows the chain for a hub by long polls, from a stored position. As the hub pulls, nodes keep nothing
 * about it and make no calls, and after a restart or a failover it goes on from the block where it stopped.
 */
export class HubFeed {
  readonly #storage: SyncKvStorage;
  readonly #nodes: NodeBatch;
  readonly #subscriptions: Subscriptions;
  readonly #publish: (feed: Feed) => void;
  #position: FeedPosition | undefined;
  #running = false;
  /** What the poll in flight asked for, and how to abandon it. */
  #poll: { wants: Wants; abandon(): void } | undefined;

  constructor(
    storage: SyncKvStorage,
    nodes: NodeBatch,
    subscriptions: Subscriptions,
    publish: (feed: Feed) => void,
  ) {
    this.#storage = storage;
    this.#nodes = nodes;
    this.#subscriptions = subscriptions;
    this.#publish = publish;
    this.#position = storage.get(POSITION_KEY);
  }

  /** Call after adding a subscription. Once it returns, whatever happens on the chain will be published. */
  async cover(): Promise<void> {
    const { wants } = this.#subscriptions;
    const isPlaced = () => this.#position && (this.#position.pool || !wants.pending);
    if (!isPlaced()) {
      const { position } = await this.#nodes.call(followChain, [undefined, wants]);
      if (!isPlaced()) this.#move({ chain: this.#position?.chain ?? position.chain, pool: position.pool });
      this.#poll?.abandon();
    }
    const asked = this.#poll?.wants;
    if (asked && (Object.keys(wants) as (keyof Wants)[]).some((key) => wants[key] && !asked[key]))
      this.#poll?.abandon();
    this.resume();
  }

  /** Starts or stops following, as the subscriptions require. */
  resume(): void {
    if (this.#subscriptions.isEmpty) {
      if (this.#position) this.#storage.delete(POSITION_KEY);
      this.#position = undefined;
      this.#poll?.abandon();
    } else if (!this.#running) void this.#run();
  }

  async #run(): Promise<void> {
    this.#running = true;
    try {
      while (!this.#subscriptions.isEmpty) await this.#round();
    } catch (error) {
      // The hub's alarm resumes the feed, and until then the hub may hibernate.
      log("warn", "hub lost the chain", { cause: messageOf(error) });
    }
    this.#running = false;
  }

  async #round(): Promise<void> {
    const { wants } = this.#subscriptions;
    let abandoned = false;
    const feed = await new Promise<Feed | undefined>((resolve, reject) => {
      const abandon = () => {
        abandoned = true;
        resolve(undefined);
      };
      this.#poll = { wants, abandon };
      this.#nodes.call(followChain, [this.#position, wants]).then(resolve, reject);
    });
    this.#poll = undefined;
    if (!feed || abandoned) return;
    this.#move(feed.position);
    this.#publish(feed);
    if (feed.pending.length > 0) await scheduler.wait(PENDING_PAUSE_MS);
  }

  /** The write holds back the messages that follow it, so a restart never repeats an event. */
  #move(position: FeedPosition): void {
    const moved = JSON.stringify(position.chain) !== JSON.stringify(this.#position?.chain);
    this.#position = position;
    if (moved) this.#storage.put(POSITION_KEY, position);
  }
}
