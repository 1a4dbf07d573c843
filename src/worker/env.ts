import type { NodeObject } from "./node-object.ts";
import type { SocketHubObject } from "./socket-hub.ts";

/** The Worker's bindings, beside its vars and secrets, which `readSettings` checks. */
export interface Env {
  readonly NODES: DurableObjectNamespace<NodeObject>;
  readonly HUBS: DurableObjectNamespace<SocketHubObject>;
  readonly ARCHIVE?: R2Bucket;
  readonly RATE_LIMITER?: RateLimit;
  readonly [setting: string]: unknown;
}
