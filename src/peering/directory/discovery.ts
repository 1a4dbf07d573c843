import * as v from "valibot";
import type { EngineFork } from "../../consensus/engine.ts";
import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import type { Signer } from "../../primitives/signature.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Channel, type Link } from "../outbound/channel.ts";
import { forkConflict, shakeHands } from "../outbound/handshake.ts";
import type { Platform } from "../platform.ts";
import { type Directory, signHeartbeat } from "./directory.ts";
import { type Electorate, takesPart } from "./electorate.ts";
import { type Heartbeat, heartbeatList } from "./heartbeat.ts";
import type { Contact, PeerBook } from "./peer-book.ts";

/** An object has six connections. */
const CONTACTS_PER_ROUND = 6;
/** Each answer holds the whole directory, so a few calls each interval spread news to everyone. */
const CONTACTS_PER_INTERVAL = 3;
export const MIN_ROUND_GAP_MS = 1000;
const MAX_INTERVAL_MS = 20_000;
const MAX_BACKOFF_MS = 60_000;
/** After this many failures a contact waits for an ordinary round. */
const EAGER_TRIES = 4;
/** A peer's genesis can gain a fork at any time. */
const HANDSHAKE_INTERVALS = 15;
const UPDATE_LIMITS = { timeoutMs: 4000, maxReplyBytes: 1024 * 1024 };

export interface DiscoveryParts {
  readonly platform: Platform;
  readonly directory: Directory;
  readonly book: PeerBook;
  readonly deploymentKey: Signer;
  readonly validators: readonly Signer[];
  readonly publicUrl: string | undefined;
  readonly epochSeconds: number;
  readonly fork?: EngineFork | undefined;
  /** The book's links may have changed. */
  onLinks(): void;
}

/** Keeps the directory and the links up to date, by handshakes and heartbeats. */
export class Discovery {
  /** Short epochs need quick news. */
  readonly intervalMs: number;
  readonly #parts: DiscoveryParts;
  readonly #channels = new WeakMap<Link, Channel>();
  /** Not stored, so a deploy that changes the genesis is followed by a handshake with everyone. */
  readonly #handshakeDueMs = new WeakMap<Contact, number>();
  #own: Heartbeat[] = [];
  #signedMs = Number.NEGATIVE_INFINITY;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
    this.intervalMs = Math.min(MAX_INTERVAL_MS, Math.max(MIN_ROUND_GAP_MS, parts.epochSeconds * 100));
  }

  /** When to run the next round. With nobody to call there is none, and the gatekeeper costs nothing. */
  nextRoundMs(nowMs: number): number | undefined {
    const contacts = this.#parts.book.contacts();
    if (contacts.length === 0) return undefined;
    const eager = contacts.filter(
      ({ dueMs, failures }) => dueMs === 0 || (failures > 0 && failures < EAGER_TRIES),
    );
    return Math.min(nowMs + this.intervalMs, ...eager.map(({ dueMs }) => dueMs));
  }

  /** Brings the directory and the book in line with the chain, and renews this deployment's heartbeats. */
  follow(electorate: Electorate): void {
    const { directory, book, onLinks } = this.#parts;
    directory.dropOutsiders(electorate);
    this.#renewHeartbeats(electorate);
    book.follow(directory.all(), electorate);
    onLinks();
  }

  /** Throws at a forged one. */
  hear(heartbeats: readonly Heartbeat[], electorate: Electorate): void {
    this.#parts.directory.merge(heartbeats, electorate, this.#nowMs);
    this.follow(electorate);
  }

  /** For URLs whose deployments have just shown that they are up. */
  retry(urls: readonly string[]): void {
    for (const contact of this.#parts.book.contacts()) {
      if (contact.failures > 0 && urls.includes(contact.url)) {
        contact.dueMs = Math.min(contact.dueMs, this.#nowMs + MIN_ROUND_GAP_MS);
      }
    }
  }

  /** Calls the contacts that are due. */
  async round(electorate: Electorate): Promise<void> {
    const { book, directory } = this.#parts;
    this.follow(electorate);
    const due = book.contacts().filter(({ dueMs }) => dueMs <= this.#nowMs + MIN_ROUND_GAP_MS / 2);
    const chosen = due.sort((a, b) => a.dueMs - b.dueMs).slice(0, CONTACTS_PER_ROUND);
    await Promise.all(chosen.map((contact) => this.#visit(contact, electorate)));
    directory.save();
    book.save();
  }

  get #nowMs(): number {
    return this.#parts.platform.clock.now();
  }

  async #visit(contact: Contact, electorate: Electorate): Promise<void> {
    const { book, deploymentKey, onLinks } = this.#parts;
    const startMs = this.#nowMs;
    try {
      // After a failure the URL may be another deployment's. The old link serves until that is known.
      const isDue = startMs >= (this.#handshakeDueMs.get(contact) ?? 0) || contact.warning !== undefined;
      if (!contact.link?.verified || contact.failures > 0 || isDue)
        await this.#introduce(contact, electorate);
      const link = contact.link as Link;
      if (link.id !== deploymentKey.address)
        this.hear(await this.#swapHeartbeats(link, electorate), electorate);
      const turns = Math.ceil(book.contacts().length / CONTACTS_PER_INTERVAL);
      Object.assign(contact, { failures: 0, error: undefined, dueMs: startMs + this.intervalMs * turns });
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== contact.error)
        this.#parts.platform.log("warn", "peer not reached", { peer: contact.url, cause });
      const waitMs = Math.min(MAX_BACKOFF_MS, MIN_ROUND_GAP_MS * 2 ** contact.failures++);
      Object.assign(contact, { error: cause, dueMs: this.#nowMs + waitMs });
    }
    onLinks();
  }

  async #introduce(contact: Contact, { genesis }: Electorate): Promise<void> {
    const { link, fork } = await shakeHands(this.#parts.platform.transport, contact.url, genesis);
    this.#handshakeDueMs.set(contact, this.#nowMs + HANDSHAKE_INTERVALS * this.intervalMs);
    this.#compareForks(contact, fork);
    if (JSON.stringify(link) === JSON.stringify(contact.link)) return;
    if (!link.verified) {
      const problem = "its PUBLIC_URL is not this URL";
      if (contact.source === "directory") {
        contact.link = undefined;
        throw new Error(problem);
      }
      this.#parts.platform.log("warn", "peer is called as a guest", { peer: link.url, cause: problem });
    }
    contact.link = link;
    this.#parts.onLinks();
  }

  /** Operators add a fork one at a time, so until its time comes a difference is only a warning. */
  #compareForks(contact: Contact, theirs: EngineFork | undefined): void {
    const { platform, fork } = this.#parts;
    const conflict = forkConflict(fork, theirs);
    if (conflict && conflict.problem !== contact.warning) {
      platform.log("warn", "peer has other rules", { peer: contact.url, cause: conflict.problem });
    }
    contact.warning = conflict?.problem;
    if (!conflict || this.#nowMs < conflict.time * 1000) return;
    contact.link = undefined;
    throw new Error(conflict.problem);
  }

  async #swapHeartbeats(link: Link, electorate: Electorate): Promise<Heartbeat[]> {
    const { validators, deploymentKey } = this.#parts;
    // A validator is known to the other side before any heartbeat has vouched for this deployment's id.
    const signer = validators.find(({ address }) => takesPart(electorate, address)) ?? deploymentKey;
    const channel = this.#channels.get(link) ?? new Channel(this.#parts.platform, link, signer);
    this.#channels.set(link, channel);
    const result = await channel.call("pool_update", [this.#own], UPDATE_LIMITS).catch((error) => {
      // A peer may serve blocks and keep no directory.
      if (error instanceof RpcError && error.code === ErrorCode.methodNotFound) return [];
      throw error;
    });
    const parsed = v.safeParse(heartbeatList, result, { abortEarly: true });
    if (!parsed.success) throw new Error("its directory is malformed");
    return parsed.output;
  }

  #renewHeartbeats(electorate: Electorate): void {
    const { directory, book, deploymentKey, validators, publicUrl: url } = this.#parts;
    const nowMs = this.#nowMs;
    const listed = validators.filter(({ address }) => takesPart(electorate, address));
    const isDue = listed.length !== this.#own.length || nowMs - this.#signedMs >= this.intervalMs / 2;
    if (!url || !isDue) return;
    const known = new Map(directory.all().map((entry) => [entry.address, entry]));
    const isNews = listed.some(({ address }) => known.get(address)?.url !== url);
    if (isNews) for (const contact of book.contacts()) contact.dueMs = 0;
    const { genesis, head } = electorate;
    const claims = {
      id: deploymentKey.address,
      url,
      head,
      peers: book.links().length,
      time: Math.floor(nowMs / 1000),
    };
    this.#own = listed.map((signer) => signHeartbeat(signer, genesis, claims));
    this.#signedMs = nowMs;
    directory.merge(this.#own, electorate, nowMs);
  }
}
