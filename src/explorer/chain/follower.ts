import type { RpcHeader } from "../../api/wire/results.ts";
import { rpc } from "../rpc/client.ts";
import { ConnectionError, isRateLimit } from "../rpc/errors.ts";
import { Socket } from "../rpc/transport.ts";
import { Store } from "../store.ts";
import { noteArrival, tick } from "./clock.ts";
import { type Facts, readFacts } from "./facts.ts";
import { advance, liveChain } from "./live-chain.ts";

export type Status = "connecting" | "live" | "paused" | "lost" | "limited" | "unserved";

/** After this long with no head, one is asked for, to tell a quiet chain from a dead connection. */
const QUIET_MS = 20_000;
const POLL_MS = 4000;
/** Then a socket is tried again. */
const MAX_POLLS = 30;
/** A node that is catching up announces hundreds of heads a second. */
const MIN_STEP_MS = 250;
const RETRY_MS = { first: 500, longest: 15_000, limited: 10_000, unserved: 300_000 };

/** Keeps `liveChain` at the node's head: by subscription, or by polling where that is refused. */
class Follower {
  readonly status = new Store<Status>("connecting");
  #isPaused = false;
  #depth = 1;
  #failures = 0;
  #announced: RpcHeader | undefined;
  #wake = () => {};

  async run(): Promise<never> {
    document.addEventListener("visibilitychange", () => this.#wake());
    addEventListener("online", () => this.#wake());
    addEventListener("offline", () => this.#wake());
    // The clock stands still with the data, or slots that we have not heard of would look missed.
    setInterval(() => this.status.value === "live" && tick(), 250);
    for (;;) {
      while (!this.#isWanted) {
        this.status.set(this.#isPaused ? "paused" : "connecting");
        await this.#wait();
      }
      await this.#connect().catch((error) => this.#backOff(error));
    }
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.status.set(isPaused ? "paused" : "connecting");
    this.#wake();
  }

  /** How many blocks the open page needs. */
  setDepth(depth: number): void {
    const isDeeper = depth > this.#depth;
    this.#depth = depth;
    if (isDeeper) this.#wake();
  }

  retryNow(): void {
    this.#wake();
  }

  get #isWanted(): boolean {
    return !this.#isPaused && !document.hidden;
  }

  async #connect(): Promise<void> {
    this.#announced = undefined;
    const socket = new Socket({ onHead: (header) => this.#hear(header), onClose: () => this.#wake() });
    rpc.socket = socket;
    try {
      const subscribing = (await socket.opened) && rpc.call("eth_subscribe", "newHeads").catch(() => false);
      const [facts, isSubscribed] = await Promise.all([readFacts(), subscribing]);
      if (facts) return await this.#follow(facts, isSubscribed ? socket : undefined);
    } finally {
      socket.close();
    }
    this.status.set("unserved");
    await this.#wait(RETRY_MS.unserved);
  }

  async #follow(facts: Facts, socket: Socket | undefined): Promise<void> {
    for (let polls = 0; this.#isWanted && (socket || polls++ < MAX_POLLS); ) {
      if (socket && !socket.isOpen) throw new ConnectionError("the connection closed");
      const depth = this.#depth;
      const rested = new Promise((resolve) => setTimeout(resolve, MIN_STEP_MS));
      const header = this.#takeAnnounced() ?? (await rpc.call("eth_getHeaderByNumber", "latest"));
      await advance(facts, header as RpcHeader, depth);
      if (!this.#isWanted) return;
      tick();
      this.#failures = 0;
      this.status.set("live");
      await rested;
      const isIdle = !this.#announced && this.#depth <= depth && socket?.isOpen !== false;
      if (isIdle && this.#isWanted) await this.#wait(socket ? QUIET_MS : POLL_MS);
    }
  }

  #hear(header: RpcHeader): void {
    noteArrival(Number(header.timestamp));
    this.#announced = header;
    this.#wake();
  }

  /** A block that we hold already is late news, or the result of a reorg. Only asking tells which. */
  #takeAnnounced(): RpcHeader | undefined {
    const header = this.#announced;
    this.#announced = undefined;
    return liveChain.value?.recent.some(({ hash }) => hash === header?.hash) ? undefined : header;
  }

  async #backOff(error: unknown): Promise<void> {
    if (!this.#isWanted) return;
    const isLimited = isRateLimit(error);
    const delayMs = Math.min(RETRY_MS.first * 2 ** this.#failures++, RETRY_MS.longest);
    this.status.set(isLimited ? "limited" : "lost");
    // Spread out, since a deploy closes every visitor's socket at the same moment.
    return this.#wait((isLimited ? RETRY_MS.limited : delayMs) * (1 + Math.random() / 2));
  }

  /** Until something happens, or the time is up. */
  #wait(timeoutMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = timeoutMs && setTimeout(resolve, timeoutMs);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

export const follower = new Follower();
