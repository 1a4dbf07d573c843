import { DurableObject } from "cloudflare:workers";
import { ChainRegistry, type ChainRequest } from "../../config/chain/registry.ts";
import type { SignedCall } from "../../peering/admission/nonces.ts";
import type { Heartbeat } from "../../peering/directory/heartbeat.ts";
import { Gatekeeper } from "../../peering/gatekeeper/gatekeeper.ts";
import type { GatekeeperStub } from "../../peering/gatekeeper/stubs.ts";
import type { LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { GATEKEEPER_MIGRATIONS } from "../migrations.ts";
import { openOnce } from "../objects.ts";
import { platform } from "../platform.ts";
import { type Placement, type RegistryStub, storedGenesisReader } from "./registry-calls.ts";

/**
 * The shell around a chain's `Gatekeeper`, or around the deployment's `ChainRegistry`. The runtime offers only
 * methods that are declared here.
 */
export class GatekeeperObject extends DurableObject<Env> implements GatekeeperStub, RegistryStub {
  readonly #load: LoadDeployment;
  #registry: ChainRegistry | undefined;

  readonly #open = openOnce(async () => {
    if (!(await this.#isCurrent())) throw new Error("this gatekeeper's chain is no longer the deployment's");
    const { engine, members, settings } = await this.#load(this.env);
    const store = { storage: this.ctx.storage, migrations: GATEKEEPER_MIGRATIONS };
    return new Gatekeeper({ platform, ...store, engine, members, settings });
  });

  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    this.#load = load;
  }

  resolveChain(request: ChainRequest, placement: Placement) {
    this.#registry ??= new ChainRegistry({ store: this.ctx.storage.kv, platform });
    return this.#registry.resolve(request, storedGenesisReader(this.env, placement));
  }

  override async alarm() {
    // That of a chain that has been set aside lapses.
    if (await this.#isCurrent()) await (await this.#open()).alarm();
  }

  async deploymentKey() {
    return (await this.#open()).deploymentKey();
  }

  async dialing() {
    return (await this.#open()).dialing();
  }

  async admitAdmin(call: SignedCall) {
    return (await this.#open()).admitAdmin(call);
  }

  async exchange(call: SignedCall, message: Uint8Array) {
    return (await this.#open()).exchange(call, message);
  }

  async hear(call: SignedCall, heartbeats: Heartbeat[]) {
    return (await this.#open()).hear(call, heartbeats);
  }

  async liveNodes() {
    return (await this.#open()).liveNodes();
  }

  async peers() {
    return (await this.#open()).peers();
  }

  async choosePeer(url: string, wanted: boolean) {
    return (await this.#open()).choosePeer(url, wanted);
  }

  async #isCurrent(): Promise<boolean> {
    return (await this.#load(this.env)).gatekeeperId.equals(this.ctx.id);
  }
}
