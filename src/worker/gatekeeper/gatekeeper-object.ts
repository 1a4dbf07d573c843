import { DurableObject } from "cloudflare:workers";
import type { SignedCall } from "../../peering/admission/nonces.ts";
import type { Heartbeat } from "../../peering/directory/heartbeat.ts";
import { Gatekeeper } from "../../peering/gatekeeper/gatekeeper.ts";
import type { GatekeeperStub } from "../../peering/gatekeeper/stubs.ts";
import type { LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { GATEKEEPER_MIGRATIONS } from "../migrations.ts";
import { platform } from "../platform.ts";

/** The shell around the deployment's `Gatekeeper`. The runtime offers only methods that are declared here. */
export class GatekeeperObject extends DurableObject<Env> implements GatekeeperStub {
  readonly #gatekeeper: Gatekeeper;

  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    const { engine, members, settings } = load(env);
    const store = { storage: state.storage, migrations: GATEKEEPER_MIGRATIONS };
    this.#gatekeeper = new Gatekeeper({ platform, ...store, engine, members, settings });
  }

  override alarm() {
    return this.#gatekeeper.alarm();
  }

  deploymentKey() {
    return this.#gatekeeper.deploymentKey();
  }

  dialing() {
    return this.#gatekeeper.dialing();
  }

  admitAdmin(call: SignedCall) {
    return this.#gatekeeper.admitAdmin(call);
  }

  exchange(call: SignedCall, message: Uint8Array) {
    return this.#gatekeeper.exchange(call, message);
  }

  hear(call: SignedCall, heartbeats: Heartbeat[]) {
    return this.#gatekeeper.hear(call, heartbeats);
  }

  liveNodes() {
    return this.#gatekeeper.liveNodes();
  }

  peers() {
    return this.#gatekeeper.peers();
  }

  choosePeer(url: string, wanted: boolean) {
    return this.#gatekeeper.choosePeer(url, wanted);
  }
}
