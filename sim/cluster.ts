import type { Peer } from "../src/node/peers/peer-set.ts";
import { Listeners } from "../src/runtime/listeners.ts";
import { Host, type HostSetup } from "./host.ts";
import { Random } from "./random.ts";
import { VirtualTime } from "./time.ts";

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
  readonly sent = new Listeners<Message>();
  /** A node answered a request with an error. */
  readonly refused = new Listeners<{ from: Host; to: Host; error: unknown }>();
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

  peersOf(from: Host, isAlive: () => boolean): Peer[] {
    return this.hosts
      .filter((to) => to !== from)
      .map((to) => ({
        id: to.name,
        sibling: areSiblings(from, to),
        exchange: (request) => (isAlive() ? this.#call(from, to, request, isAlive) : NEVER()),
      }));
  }

  async #call(from: Host, to: Host, request: Uint8Array, isAlive: () => boolean): Promise<Uint8Array> {
    const depth = from.callDepth + 1;
    if (depth > MAX_CALL_DEPTH) throw new Error("Subrequest depth limit exceeded");
    const arrived = await this.#carry({ kind: "request", from, to, bytes: request, request });
    if (this.weather.duplicates()) {
      this.time.after(this.random.int(0, 3000), () => this.#answer(from, to, arrived, depth).catch(() => {}));
    }
    const reply = await this.#answer(from, to, arrived, depth);
    const returned = await this.#carry({ kind: "reply", from: to, to: from, bytes: reply, request: arrived });
    return isAlive() ? returned : NEVER();
  }

  async #answer(from: Host, to: Host, request: Uint8Array, depth: number): Promise<Uint8Array> {
    const { node } = to;
    if (!node) throw new Error(`${to.name} is down`);
    to.callDepth = depth;
    const reply = await node.exchange(request, areSiblings(from, to)).catch((error) => {
      if (to.node === node) this.refused.emit({ from, to, error });
      throw new Error(String(error));
    });
    if (to.node !== node) throw new Error(`${to.name} was reset`);
    return reply;
  }

  /** A lost message never arrives, and nobody is told. */
  async #carry(message: Message): Promise<Uint8Array> {
    this.sent.emit(message);
    const bytes = this.weather.tamper(message);
    if (!bytes || !this.weather.carries(message.from, message.to)) return NEVER();
    await this.time.sleep(this.weather.delayMs());
    return bytes;
  }
}

function areSiblings({ setup: a }: Host, { setup: b }: Host): boolean {
  return a.deployment !== undefined && a.deployment === b.deployment;
}
