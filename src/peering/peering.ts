import type { RawJson } from "../jsonrpc/json.ts";
import type { Recipient } from "../jsonrpc/recipient.ts";
import type { Address } from "../primitives/bytes.ts";
import type { Heartbeat } from "./directory/heartbeat.ts";

export type PeerSource = "settings" | "admin" | "directory";

export interface PeerEntry {
  readonly url: string;
  readonly source: PeerSource;
  readonly id: Address | null;
  readonly verified: boolean;
  readonly error: string | null;
  readonly warning: string | null;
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
