import { fromBase64, toBase64 } from "../../jsonrpc/base64.ts";
import { ErrorCode, invalidParams, limitExceeded, RpcError, unauthorized } from "../../jsonrpc/errors.ts";
import { RawJson } from "../../jsonrpc/json.ts";
import { describeRecipient, type Recipient } from "../../jsonrpc/recipient.ts";
import type { Heartbeat } from "../../peering/directory/heartbeat.ts";
import type { PeerEntry, Peering } from "../../peering/peering.ts";
import type { Address } from "../../primitives/bytes.ts";
import { Signer } from "../../primitives/signature.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import { type Env, gatekeeperOf } from "../env.ts";
import { log } from "../log.ts";
import { Closures } from "../peering/closures.ts";
import type { Ticket } from "../peering/reception.ts";
import type { Ruling } from "./gatekeeper-object.ts";

const ANSWER_TIMEOUT_MS = 20_000;
const LIVE_NODES_AGE_MS = 1000;
const KEY_AGE_MS = 60_000;

type Stub = ReturnType<typeof gatekeeperOf>;

/** The gateway's side of the gatekeeper. It remembers what it can, so that the public seldom reaches the object. */
export class FrontDesk {
  readonly #env: Env;
  readonly #closures = new Closures();
  #key: { signer: Signer; atMs: number } | undefined;
  #recipient: Recipient | undefined;
  #liveNodes: { json: RawJson; atMs: number } | undefined;

  constructor(env: Env) {
    this.#env = env;
  }

  async id(): Promise<Address> {
    return (await this.#signer()).address;
  }

  async recipientAt(url: string): Promise<Recipient> {
    const signer = await this.#signer();
    const isCurrent = this.#recipient?.url === url && this.#recipient.id === signer.address;
    if (!isCurrent) this.#recipient = describeRecipient(signer, url);
    return this.#recipient as Recipient;
  }

  async liveNodes(): Promise<RawJson> {
    if (!this.#liveNodes || Date.now() - this.#liveNodes.atMs > LIVE_NODES_AGE_MS) {
      // Requests that arrive meanwhile get the old list.
      if (this.#liveNodes) this.#liveNodes.atMs = Date.now();
      const json = new RawJson(await this.ask<string>((stub) => stub.liveNodes()));
      this.#liveNodes = { json, atMs: Date.now() };
    }
    return this.#liveNodes.json;
  }

  /** For a call that the gatekeeper may refuse. */
  async submit<T>(call: (stub: Stub) => Promise<unknown>, ticket?: Ticket): Promise<T> {
    if (ticket && this.#closures.turnsAway(ticket, Date.now()))
      throw limitExceeded("too many signed calls: try again shortly");
    const ruling = await this.ask<Ruling<T>>(call);
    if ("value" in ruling) return ruling.value;
    if (ticket && ruling.closure) this.#closures.add(ticket, ruling.closure, Date.now());
    throw new RpcError(ruling.error.code, ruling.error.message, ruling.error.data);
  }

  async ask<T>(call: (stub: Stub) => Promise<unknown>): Promise<T> {
    try {
      return (await Deadline.after(systemClock, ANSWER_TIMEOUT_MS).enforce(
        call(gatekeeperOf(this.#env)),
      )) as T;
    } catch (error) {
      log("warn", "gatekeeper call failed", { cause: messageOf(error) });
      throw new RpcError(ErrorCode.unavailable, "the gatekeeper is not available: try again");
    }
  }

  /** Read again now and then, in case the object's storage has been reset under a running gateway. */
  async #signer(): Promise<Signer> {
    if (!this.#key || Date.now() - this.#key.atMs > KEY_AGE_MS) {
      if (this.#key) this.#key.atMs = Date.now();
      const signer = new Signer(await this.ask<Uint8Array>((stub) => stub.deploymentKey()));
      this.#key = { signer, atMs: Date.now() };
    }
    return this.#key.signer;
  }
}

/** The dealings of one message with the gatekeeper. */
export class Visit implements Peering {
  /** From the authorizer, for the signed method that runs next. Its nonce is spent by the call that takes it. */
  ticket: Ticket | undefined;
  readonly #desk: FrontDesk;
  readonly #url: string;
  // A batch asks once.
  #recipient: Promise<Recipient> | undefined;
  #liveNodes: Promise<RawJson> | undefined;

  constructor(desk: FrontDesk, url: string) {
    this.#desk = desk;
    this.#url = url;
  }

  recipient(): Promise<Recipient> {
    this.#recipient ??= this.#desk.recipientAt(this.#url);
    return this.#recipient;
  }

  liveNodes(): Promise<RawJson> {
    this.#liveNodes ??= this.#desk.liveNodes();
    return this.#liveNodes;
  }

  async exchange(message: string): Promise<string> {
    const ticket = this.#takeTicket();
    const bytes = fromBase64(message);
    if (!bytes) throw invalidParams("invalid argument 0: message: must be base64");
    return toBase64(await this.#desk.submit<Uint8Array>((stub) => stub.exchange(ticket, bytes), ticket));
  }

  async swapHeartbeats(heartbeats: Heartbeat[]): Promise<RawJson> {
    const ticket = this.#takeTicket();
    return new RawJson(await this.#desk.submit<string>((stub) => stub.hear(ticket, heartbeats), ticket));
  }

  peers(): Promise<PeerEntry[]> {
    return this.#desk.ask((stub) => stub.peers());
  }

  choosePeer(url: string, wanted: boolean): Promise<void> {
    return this.#desk.submit((stub) => stub.choosePeer(url, wanted));
  }

  #takeTicket(): Ticket {
    const { ticket } = this;
    this.ticket = undefined;
    if (!ticket) throw unauthorized("the call is not signed");
    return ticket;
  }
}
