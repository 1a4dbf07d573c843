import type { GatekeeperStub } from "../../peering/gatekeeper/stubs.ts";
import type { Env } from "../env.ts";

/** A new stub each time, since an error can break one for good. */
export function gatekeeperOf(env: Env): GatekeeperStub {
  return env.GATEKEEPER.getByName("gatekeeper") as unknown as GatekeeperStub;
}
