import { fromBase64, toBase64 } from "../../jsonrpc/base64.ts";
import type { Peer } from "../../node/peers/peer-set.ts";
import { MAX_MESSAGE_BYTES, ProtocolError } from "../../node/peers/protocol.ts";
import { Signer } from "../../primitives/signature.ts";
import { BackgroundTask } from "../../runtime/background-task.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Dialing, GatekeeperStub } from "../gatekeeper/stubs.ts";
import type { Platform } from "../platform.ts";
import { Channel } from "./channel.ts";

/** Changes are pushed. Asking makes up for a lost push, and restarts the gatekeeper's alarm if need be. */
const ASK_INTERVAL_MS = 60_000;
const RETRY_MS = 2000;
const ANSWER_TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = Math.ceil((MAX_MESSAGE_BYTES * 4) / 3) + 1024;

/** One node's peers in other deployments. */
export class RemotePeers {
  readonly #platform: Platform;
  readonly #validator: Signer | undefined;
  readonly #asking: BackgroundTask;
  #peers = new Map<string, Peer>();
  #askAtMs = 0;

  constructor(platform: Platform, gatekeeper: () => GatekeeperStub, validator: Signer | undefined) {
    const { clock, log } = platform;
    this.#platform = platform;
    this.#validator = validator;
    this.#asking = new BackgroundTask(
      async () => this.set(await Deadline.after(clock, ANSWER_TIMEOUT_MS).enforce(gatekeeper().dialing())),
      (error) => {
        this.#askAtMs = clock.now() + RETRY_MS;
        log("warn", "peers not read", { cause: messageOf(error) });
      },
    );
  }

  /** Never waits, as a slot may be open. */
  list(): Peer[] {
    const nowMs = this.#platform.clock.now();
    if (nowMs >= this.#askAtMs) {
      this.#askAtMs = nowMs + ASK_INTERVAL_MS;
      void this.#asking.run();
    }
    return [...this.#peers.values()];
  }

  set({ links, deploymentKey }: Dialing): void {
    const peers = new Map<string, Peer>();
    let signer = this.#validator;
    for (const link of links) {
      const key = JSON.stringify(link);
      signer ??= new Signer(deploymentKey);
      peers.set(key, this.#peers.get(key) ?? peerOver(new Channel(this.#platform, link, signer)));
    }
    this.#peers = peers;
  }
}

function peerOver(channel: Channel): Peer {
  return {
    id: channel.link.url,
    sibling: false,
    async exchange(request, timeoutMs) {
      const limits = { timeoutMs, maxReplyBytes: MAX_REPLY_BYTES };
      const result = await channel.call("peer_exchange", [toBase64(request)], limits);
      const reply = typeof result === "string" ? fromBase64(result) : undefined;
      if (!reply) throw new ProtocolError("the reply is not base64");
      return reply;
    },
  };
}
