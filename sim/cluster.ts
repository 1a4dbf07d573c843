import type { Node } from "../src/node/node.ts";
import type { Peer } from "../src/node/peers/peer-set.ts";
import type { Verdict } from "../src/peering/gatekeeper/verdict.ts";
import { Listeners } from "../src/runtime/listeners.ts";
import type { DurableObject, Run } from "./platform/durable-object.ts";
import { Host, type HostSetup } from "./platform/host.ts";
import { VirtualTime } from "./platform/time.ts";
import { Random } from "./random.ts";

/** 2027-01-15, at the start of an epoch of any length that the simulator uses. */
export const START_SECONDS = 1_800_000_000;

/** Reported from production: about eight round trips. */
const MAX_CALL_DEPTH = 16;

export interface Message {
  readonly kind: "request" | "reply";
  readonly from: Host;
  readonly to: Host;
  readonly bytes: Uint8Array;
  /** For a reply, what it answers. */
  readonly request: Uint8Array;
}

/** How the network treats messages. Change it at any time. */
export interface Weather {
  delayMs(): number;
  /** Whether a message gets through at all. */
  carries(from: Host, to: Host): boolean;
  duplicates(): boolean;
  /** Lets a host alter or withhold what it sends. */
  tamper(message: Message): Uint8Array | undefined;
}

const NEVER = () => new Promise<never>(() => {});

/** Real nodes on a virtual clock and network. */
export class Cluster {
  readonly time: VirtualTime;
  readonly random: Random;
  readonly hosts: Host[] = [];
  /** A message has left its sender. */
  readonly sent = new Listeners<Pick<Message, "kind" | "from" | "bytes">>();
  /** A node answered a request with an error. The sender is unknown if a gatekeeper passed it on. */
  readonly refused = new Listeners<{ from?: Host; to: Host; error: unknown }>();
  readonly weather: Weather = {
    delayMs: () => this.random.int(1, 20),
    carries: () => true,
    duplicates: () => false,
    tamper: (message) => message.bytes,
  };

  constructor(seed: number, startSeconds = START_SECONDS) {
    this.time = new VirtualTime(startSeconds * 1000 + 500);
    this.random = new Random(seed);
  }

  /** The host is not yet started. */
  add(setup: HostSetup): Host {
    const host = new Host(setup, this);
    this.hosts.push(host);
    return host;
  }

  /** Hosts reach only those in their own group. One in no group is alone. */
  partition(...groups: readonly (readonly Host[])[]): void {
    this.weather.carries = (from, to) => groups.some((group) => group.includes(from) && group.includes(to));
  }

  heal(): void {
    this.weather.carries = () => true;
  }

  run(seconds: number): Promise<void> {
    return this.time.advance(seconds * 1000);
  }

  /** Says whether `condition` came true within `maxSeconds`. */
  async runUntil(condition: () => boolean, maxSeconds: number): Promise<boolean> {
    for (let second = 0; second < maxSeconds && !condition(); second++) await this.run(1);
    return condition();
  }

  peersOf(from: Host, run: Run): Peer[] {
    const { remotePeers } = from;
    const direct = this.hosts.filter((to) => to !== from && (!remotePeers || areSiblings(from, to)));
    const peers = direct.map((to): Peer => {
      const sibling = areSiblings(from, to);
      const answer = (request: Uint8Array) =>
        this.enter(from, to, () => this.answer(to, (node) => node.exchange(request, sibling), from));
      const exchange = (request: Uint8Array) => this.carry(from, to, () => answer(request));
      return this.intercept(from, run, to, { id: to.name, sibling, exchange });
    });
    return [...peers, ...(remotePeers?.() ?? [])];
  }

  /** Shows the weather a peer's messages, which it may alter or withhold. `to` speaks for the other end. */
  intercept(from: Host, run: Run, to: Host, peer: Peer): Peer {
    const { weather } = this;
    const exchange = async (asked: Uint8Array, timeoutMs: number) => {
      if (!run.isAlive()) return NEVER();
      this.sent.emit({ kind: "request", from, bytes: asked });
      const request = weather.tamper({ kind: "request", from, to, bytes: asked, request: asked });
      const bytes = await (request ? peer.exchange(request, timeoutMs) : NEVER());
      const reply = request && weather.tamper({ kind: "reply", from: to, to: from, bytes, request });
      return reply && run.isAlive() ? reply : NEVER();
    };
    return { ...peer, exchange };
  }

  /** A call across the network. A lost message never arrives, and nobody is told. */
  async carry<T>(from: Host, to: Host, answer: () => Promise<T>): Promise<T> {
    await this.#travel(from, to);
    if (this.weather.duplicates()) this.time.after(this.random.int(0, 3000), () => answer().catch(() => {}));
    const reply = await answer();
    await this.#travel(to, from);
    return reply;
  }

  /** An event in an object. As on the platform, an error loses its class on the way back. */
  async enter<T>(
    from: { readonly callDepth: number },
    to: DurableObject,
    work: () => Promise<T>,
  ): Promise<T> {
    const { run } = to;
    if (from.callDepth >= MAX_CALL_DEPTH) throw new Error("Subrequest depth limit exceeded");
    if (!run) throw new Error(`${to.name} is down`);
    to.callDepth = from.callDepth + 1;
    const result = await work().catch((error) => Promise.reject(new Error(String(error))));
    if (!run.isAlive()) throw new Error(`${to.name} was reset`);
    return result;
  }

  /** Has a host's node answer a peer's message, and tells the listeners how that went. */
  async answer<T extends Uint8Array | Verdict>(
    host: Host,
    work: (node: Node) => Promise<T>,
    from?: Host,
  ): Promise<T> {
    const node = host.node as Node;
    const answer = await work(node).catch((error) => {
      if (host.node === node) this.refused.emit({ from, to: host, error });
      throw error;
    });
    const bytes = answer instanceof Uint8Array ? answer : "reply" in answer && answer.reply;
    if (bytes && host.node === node) this.sent.emit({ kind: "reply", from: host, bytes });
    return answer;
  }

  #travel(from: Host, to: Host): Promise<void> {
    return this.weather.carries(from, to) ? this.time.sleep(this.weather.delayMs()) : NEVER();
  }
}

function areSiblings({ setup: a }: Host, { setup: b }: Host): boolean {
  return a.deployment !== undefined && a.deployment === b.deployment;
}
