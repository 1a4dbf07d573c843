import type { ErrorObject } from "../../jsonrpc/errors.ts";
import type { SignedCall } from "../admission/nonces.ts";
import type { Refusal } from "../admission/refusal-cache.ts";
import type { Electorate } from "../directory/electorate.ts";
import type { Heartbeat } from "../directory/heartbeat.ts";
import type { Link } from "../outbound/channel.ts";
import type { PeerEntry } from "../peering.ts";
import type { Verdict } from "./verdict.ts";

// The calls between the objects of one deployment. Old and new code overlap during a deploy, so the names stay.

/** An error would lose its code on the way between objects. */
export type Outcome<T> = { readonly value: T } | { readonly error: ErrorObject; readonly refusal?: Refusal };

/** What a node needs in order to call other deployments. */
export interface Dialing {
  readonly links: readonly Link[];
  /** Signs for a node that has no validator key. */
  readonly deploymentKey: Uint8Array;
}

export interface GatekeeperStub {
  deploymentKey(): Promise<Uint8Array>;
  /** Each node asks once a minute, which is also what restarts a lost alarm. */
  dialing(): Promise<Dialing>;
  /** It needs no node, so that an admin gets in whatever state they are in. */
  admitAdmin(call: SignedCall): Promise<Outcome<void>>;
  exchange(call: SignedCall, message: Uint8Array): Promise<Outcome<Uint8Array>>;
  /** This and the next give the directory as JSON text. */
  hear(call: SignedCall, heartbeats: Heartbeat[]): Promise<Outcome<string>>;
  liveNodes(): Promise<string>;
  peers(): Promise<PeerEntry[]>;
  choosePeer(url: string, wanted: boolean): Promise<Outcome<void>>;
}

/** What the gatekeeper asks of a node. */
export interface PeeringNodeStub {
  /** For a message from another deployment. */
  receive(message: Uint8Array): Promise<Verdict>;
  electorate(): Promise<Electorate>;
  setDialing(dialing: Dialing): Promise<void>;
}
