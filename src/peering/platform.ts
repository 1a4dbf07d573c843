import type { Clock } from "../runtime/clock.ts";
import type { Logger } from "../runtime/logger.ts";

export interface CallLimits {
  readonly timeoutMs: number;
  readonly maxReplyBytes: number;
}

/** How one object reaches other deployments. */
export interface Transport {
  /** Posts JSON, and gives the body of a 200 reply. It follows no redirect, and frees its connection on time. */
  post(url: string, body: string, limits: CallLimits): Promise<string>;
}

/** All that peering takes from its surroundings, so that the simulator can run it. */
export interface Platform {
  readonly clock: Clock;
  readonly log: Logger;
  readonly transport: Transport;
  /** From 0 up to 1. */
  random(): number;
  /** A new private key. */
  randomKey(): Uint8Array;
}
