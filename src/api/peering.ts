import * as v from "valibot";
import type { RawJson } from "../jsonrpc/json.ts";
import type { Recipient } from "../jsonrpc/recipient.ts";
import type { Address, Hex } from "../primitives/bytes.ts";
import { MAX_URL_CHARS, parseGatewayUrl } from "../primitives/gateway-url.ts";
import { MAX_CANDIDATES, MAX_VALIDATORS } from "../primitives/genesis.ts";
import { gatewayMethod } from "./context.ts";
import * as is from "./schemas.ts";

// What deployments say to each other.

const whole = v.pipe(
  v.number("must be a number"),
  v.safeInteger("must be whole"),
  v.minValue(0, "must not be negative"),
);

const heartbeat = v.object({
  /** The candidate or committee member that signed it. */
  address: is.address,
  /** Its deployment. */
  id: is.address,
  url: v.pipe(
    v.string("must be a string"),
    v.maxLength(MAX_URL_CHARS, "is too long"),
    v.check((url) => parseGatewayUrl(url) === url, "must be an http or https URL in its normal form"),
  ),
  head: whole,
  /** How many deployments it calls. */
  peers: whole,
  /** Unix seconds. */
  time: whole,
  signature: v.pipe(
    v.string("must be a string"),
    v.regex(/^0x[\da-f]{130}$/, "must be 65 bytes of lower-case hex"),
  ) as unknown as v.GenericSchema<Hex>,
});

export type Heartbeat = v.InferOutput<typeof heartbeat>;

/** Every candidate, and three sets that may all have logged out: producing, finalizing and incoming. */
export const heartbeatList = is.list(heartbeat, MAX_CANDIDATES + 3 * MAX_VALIDATORS);

export type PeerSource = "settings" | "admin" | "directory";

export interface PeerEntry {
  readonly url: string;
  readonly source: PeerSource;
  readonly id: Address | null;
  readonly verified: boolean;
  readonly error: string | null;
}

/** The deployment's dealings with others, on behalf of one message. */
export interface Peering {
  recipient(): Promise<Recipient>;
  /** This and the next spend the nonce of the signed call that they serve, and refuse one that is used. */
  exchange(message: string): Promise<string>;
  swapHeartbeats(heartbeats: Heartbeat[]): Promise<RawJson>;
  liveNodes(): Promise<RawJson>;
  peers(): Promise<PeerEntry[]>;
  choosePeer(url: string, wanted: boolean): Promise<void>;
}

/** The directory comes already serialized, as it can be large. */
const asHeartbeats = (json: Promise<RawJson>) => json as unknown as Promise<Heartbeat[]>;

export const peeringMethods = [
  gatewayMethod({
    name: "peer_exchange",
    summary: "One message of the peer protocol and its answer, both in base64.",
    params: [["message", v.string("must be base64")]],
    result: v.string(),
    access: "signed",
    handler: ([message], { peering }) => peering.exchange(message),
  }),
  gatewayMethod({
    name: "pool_update",
    summary: "Takes the heartbeats of a deployment's candidates, and answers with the whole directory.",
    params: [["heartbeats", is.list(heartbeat, MAX_VALIDATORS)]],
    result: heartbeatList,
    access: "signed",
    handler: ([heartbeats], { peering }) => asHeartbeats(peering.swapHeartbeats(heartbeats)),
  }),
  gatewayMethod({
    name: "rota_directory",
    summary: "The heartbeats of the candidates and validators heard of in the last five minutes.",
    params: [],
    result: heartbeatList,
    access: "public",
    handler: (_, { peering }) => asHeartbeats(peering.liveNodes()),
  }),
] as const;
