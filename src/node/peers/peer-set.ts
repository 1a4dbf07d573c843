import type { Tip } from "../../consensus/fork-choice.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { Logger } from "../../runtime/logger.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Semaphore } from "../../runtime/semaphore.ts";
import {
  decodeReply,
  encodeRequest,
  type PeerReply,
  type PeerRequest,
  type PoolCursor,
  ProtocolError,
} from "./protocol.ts";

/** A way to reach another node, or another deployment as a whole. */
export interface Peer {
  /** Stable from one call of `NodeOptions.peers` to the next. */
  readonly id: string;
  /** In this deployment, so the senders that it has recovered are believed. Its blocks are checked all the same. */
  readonly sibling: boolean;
  /** Should give up, and free its connection, after `timeoutMs`. */
  exchange(request: Uint8Array, timeoutMs: number): Promise<Uint8Array>;
}

/** An update is of no use after a few slots, but a batch of blocks is. */
const UPDATE_TIMEOUT_MS = 3000;
const FETCH_TIMEOUT_MS = 8000;
const MAX_CALLS_PER_PEER = 4;
/** An object has six connections. Deployments that have been silent may tie up only this many. */
const MAX_PROBES = 3;
/** A peer that has been silent for this long since it was called is not waited for. */
const SLOW_MS = 900;
const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 4000;
const BAN_MS = 60_000;

/** What a node knows of one peer. */
export class PeerState {
  peer: Peer;
  tip: Tip | undefined;
  heardMs: number | undefined;
  lastError: string | undefined;
  failures = 0;
  /** No calls before this time. */
  quietUntilMs = 0;
  cursors: readonly PoolCursor[] = [];
  readToEnd = false;
  rereadAtMs = 0;
  /** The last of this node's own transactions that it has handed to the peer. */
  handedSequence = 0;
  /** When each unanswered call began. */
  readonly calls: number[] = [];

  constructor(peer: Peer) {
    this.peer = peer;
  }
}

/** Calls peers, with timeouts, back-off and bans. */
export class PeerSet {
  /** Since this node woke. Each is billed. */
  callCount = 0;
  readonly #source: () => readonly Peer[];
  readonly #genesisHash: Hash;
  readonly #forkDigest: Hash | undefined;
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #probes = new Semaphore(MAX_PROBES);
  #states = new Map<string, PeerState>();

  constructor(
    source: () => readonly Peer[],
    genesisHash: Hash,
    forkDigest: Hash | undefined,
    clock: Clock,
    log: Logger,
  ) {
    this.#source = source;
    this.#genesisHash = genesisHash;
    this.#forkDigest = forkDigest;
    this.#clock = clock;
    this.#log = log;
  }

  refresh(): void {
    const states = new Map<string, PeerState>();
    for (const peer of this.#source()) {
      const state = this.#states.get(peer.id) ?? new PeerState(peer);
      state.peer = peer;
      states.set(peer.id, state);
    }
    this.#states = states;
  }

  all(): PeerState[] {
    return [...this.#states.values()];
  }

  /** Those that may be called now, likeliest to answer first. */
  callable(): PeerState[] {
    const doubt = (state: PeerState) => (this.isResponsive(state) ? 0 : 1 + state.failures);
    return this.all()
      .filter((state) => this.#mayCall(state))
      .sort((a, b) => doubt(a) - doubt(b));
  }

  isResponsive({ failures, calls, heardMs = 0 }: PeerState): boolean {
    const slowBeforeMs = this.#clock.now() - SLOW_MS;
    return failures === 0 && !calls.some((startMs) => heardMs <= startMs && startMs <= slowBeforeMs);
  }

  /** Never rejects: it gives nothing if the peer cannot be called, fails or times out. */
  async call(state: PeerState, request: PeerRequest): Promise<PeerReply | undefined> {
    if (!this.#mayCall(state)) return undefined;
    const startMs = this.#clock.now();
    const isProbe = !state.peer.sibling && !this.isResponsive(state);
    const send = () => this.#send(state.peer, request);
    state.calls.push(startMs);
    this.callCount++;
    try {
      const bytes = await (isProbe ? this.#probes.run(send) : send());
      const reply = decodeReply(this.#genesisHash, bytes);
      if (state.failures > 1) this.#log("info", "peer is back", { peer: state.peer.id });
      Object.assign(state, { tip: reply.tip, heardMs: this.#clock.now(), failures: 0, lastError: undefined });
      return reply;
    } catch (error) {
      if (error instanceof DecodeError || error instanceof ProtocolError) this.ban(state, error.message);
      else this.#backOff(state, startMs, messageOf(error));
      return undefined;
    } finally {
      state.calls.splice(state.calls.indexOf(startMs), 1);
    }
  }

  /** For a peer that has sent what no honest node would. */
  ban(state: PeerState, reason: string): void {
    Object.assign(state, { tip: undefined, lastError: reason, quietUntilMs: this.#clock.now() + BAN_MS });
    this.#log("warn", "peer dropped for bad data", { peer: state.peer.id, reason });
  }

  #mayCall(state: PeerState): boolean {
    return this.#clock.now() >= state.quietUntilMs && state.calls.length < MAX_CALLS_PER_PEER;
  }

  /** One failure is often the platform's, so the next call goes ahead at once. */
  #backOff(state: PeerState, startMs: number, reason: string): void {
    if (state.heardMs !== undefined && state.heardMs > startMs) return;
    state.lastError = reason;
    if (++state.failures === 1) return;
    if (state.failures === 2) this.#log("warn", "peer unreachable", { peer: state.peer.id, reason });
    const waitMs = Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (state.failures - 2));
    state.quietUntilMs = Math.max(state.quietUntilMs, this.#clock.now() + waitMs);
  }

  async #send(peer: Peer, request: PeerRequest): Promise<Uint8Array> {
    const timeoutMs = request.kind === "update" ? UPDATE_TIMEOUT_MS : FETCH_TIMEOUT_MS;
    const reply = peer.exchange(
      encodeRequest(this.#genesisHash, { ...request, forkDigest: this.#forkDigest }),
      timeoutMs,
    );
    return Deadline.after(this.#clock, timeoutMs).enforce(reply);
  }
}
