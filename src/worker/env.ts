import type { GatekeeperObject } from "./gatekeeper/gatekeeper-object.ts";
import type { NodeObject } from "./node/node-object.ts";
import type { SocketHubObject } from "./sockets/socket-hub.ts";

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
