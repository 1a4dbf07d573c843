import { fromBase64, toBase64 } from "../../jsonrpc/base64.ts";
import { ErrorCode, invalidParams, limitExceeded, RpcError, unauthorized } from "../../jsonrpc/errors.ts";
import { RawJson } from "../../jsonrpc/json.ts";
import { describeRecipient, type Recipient } from "../../jsonrpc/recipient.ts";
import type { Address } from "../../primitives/bytes.ts";
import { Signer } from "../../primitives/signature.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { type Logger, messageOf } from "../../runtime/logger.ts";
import type { SignedCall } from "../admission/nonces.ts";
import { RefusalCache } from "../admission/refusal-cache.ts";
import type { Heartbeat } from "../directory/heartbeat.ts";
import type { PeerEntry, Peering } from "../peering.ts";
import type { GatekeeperStub, Outcome } from "./stubs.ts";

const ANSWER_TIMEOUT_MS = 20_000;
const LIVE_NODES_AGE_MS = 1000;
const KEY_AGE_MS = 60_000;

/** The gateway's side of the gatekeeper. It remembers what it can, so that the public seldom reaches the object. */
export class GatekeeperClient {
  readonly #stub: () => GatekeeperStub;
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #refusals = new RefusalCache();
  #key: { signer: Signer; atMs: number } | undefined;
  #recipient: Recipient | undefined;
  #liveNodes: { json: RawJson; atMs: number } | undefined;

  constructor(stub: () => GatekeeperStub, clock: Clock, log: Logger) {
    this.#stub = stub;
    this.#clock = clock;
    this.#log = log;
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
    if (!this.#liveNodes || this.#clock.now() - this.#liveNodes.atMs > LIVE_NODES_AGE_MS) {
      // Requests that arrive meanwhile get the old list.
      if (this.#liveNodes) this.#liveNodes.atMs = this.#clock.now();
      const json = new RawJson(await this.ask((stub) => stub.liveNodes()));
      this.#liveNodes = { json, atMs: this.#clock.now() };
    }
    return this.#liveNodes.json;
  }

  /** For a call that the gatekeeper may refuse. */
  async submit<T>(send: (stub: GatekeeperStub) => Promise<Outcome<T>>, call?: SignedCall): Promise<T> {
    if (call && this.#refusals.refuses(call, this.#clock.now()))
      throw limitExceeded("too many signed calls: try again shortly");
    const outcome = await this.ask(send);
    if ("value" in outcome) return outcome.value;
    if (call && outcome.refusal) this.#refusals.add(call, outcome.refusal, this.#clock.now());
    throw new RpcError(outcome.error.code, outcome.error.message, outcome.error.data);
  }

  async ask<T>(send: (stub: GatekeeperStub) => Promise<T>): Promise<T> {
    try {
      return await Deadline.after(this.#clock, ANSWER_TIMEOUT_MS).enforce(send(this.#stub()));
    } catch (error) {
      this.#log("warn", "gatekeeper call failed", { cause: messageOf(error) });
      throw new RpcError(ErrorCode.unavailable, "the gatekeeper is not available: try again");
    }
  }

  /** Read again now and then, in case the object's storage has been reset under a running gateway. */
  async #signer(): Promise<Signer> {
    if (!this.#key || this.#clock.now() - this.#key.atMs > KEY_AGE_MS) {
      if (this.#key) this.#key.atMs = this.#clock.now();
      const signer = new Signer(await this.ask((stub) => stub.deploymentKey()));
      this.#key = { signer, atMs: this.#clock.now() };
    }
    return this.#key.signer;
  }
}

/** The dealings of one message with the gatekeeper. */
export class PeeringSession implements Peering {
  /** From the authorizer, for the signed method that runs next. Its nonce is spent by the call that takes it. */
  call: SignedCall | undefined;
  readonly #gatekeeper: GatekeeperClient;
  readonly #url: string;
  // A batch asks once.
  #recipient: Promise<Recipient> | undefined;
  #liveNodes: Promise<RawJson> | undefined;

  constructor(gatekeeper: GatekeeperClient, url: string) {
    this.#gatekeeper = gatekeeper;
    this.#url = url;
  }

  recipient(): Promise<Recipient> {
    this.#recipient ??= this.#gatekeeper.recipientAt(this.#url);
    return this.#recipient;
  }

  liveNodes(): Promise<RawJson> {
    this.#liveNodes ??= this.#gatekeeper.liveNodes();
    return this.#liveNodes;
  }

  async exchange(message: string): Promise<string> {
    const call = this.#takeCall();
    const bytes = fromBase64(message);
    if (!bytes) throw invalidParams("invalid argument 0: message: must be base64");
    return toBase64(await this.#gatekeeper.submit((stub) => stub.exchange(call, bytes), call));
  }

  async swapHeartbeats(heartbeats: Heartbeat[]): Promise<RawJson> {
    const call = this.#takeCall();
    return new RawJson(await this.#gatekeeper.submit((stub) => stub.hear(call, heartbeats), call));
  }

  peers(): Promise<PeerEntry[]> {
    return this.#gatekeeper.ask((stub) => stub.peers());
  }

  choosePeer(url: string, wanted: boolean): Promise<void> {
    return this.#gatekeeper.submit((stub) => stub.choosePeer(url, wanted));
  }

  #takeCall(): SignedCall {
    const { call } = this;
    this.call = undefined;
    if (!call) throw unauthorized("the call is not signed");
    return call;
  }
}
