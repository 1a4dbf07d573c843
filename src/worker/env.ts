import type { NodeObject } from "./node-object.ts";
import type { GatekeeperObject } from "./peering/gatekeeper-object.ts";
import type { SocketHubObject } from "./socket-hub.ts";

/** The Worker's bindings, beside its vars and secrets, which `readSettings` checks. */
export interface Env {
  readonly NODES: DurableObjectNamespace<NodeObject>;
  readonly HUBS: DurableObjectNamespace<SocketHubObject>;
  readonly GATEKEEPER: DurableObjectNamespace<GatekeeperObject>;
  readonly ARCHIVE?: R2Bucket;
  readonly RATE_LIMITER?: RateLimit;
  readonly [setting: string]: unknown;
}

/** A new stub each time, since an error can break one for good. */
export function gatekeeperOf(env: Env): DurableObjectStub<GatekeeperObject> {
  return env.GATEKEEPER.getByName("gatekeeper");
}
