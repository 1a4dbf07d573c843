import { waitUntil } from "cloudflare:workers";
import type { DeploymentInfo } from "../api/context.ts";
import { Gateway } from "../api/gateway/gateway.ts";
import type { ChainPlan, ChosenChain } from "../config/chain/plan.ts";
import { GATEKEEPER_NAME } from "../config/chain/registry.ts";
import type { Settings } from "../config/settings.ts";
import type { Engine } from "../consensus/engine.ts";
import { createEngine } from "../consensus/engines.ts";
import type { GatekeeperStub } from "../peering/gatekeeper/stubs.ts";
import type { Hash } from "../primitives/bytes.ts";
import type { Genesis } from "../primitives/genesis.ts";
import { systemClock } from "../runtime/clock.ts";
import { messageOf } from "../runtime/logger.ts";
import type { Env } from "./env.ts";
import { RequestBodies } from "./http/request-bodies.ts";
import { log } from "./log.ts";
import { listNodes, type NodeMember } from "./node/node-list.ts";
import { stubOf } from "./objects.ts";

/** Throws a `SettingError`, a `GenesisError` or a `NoChainError` that says what is wrong or missing. */
export type LoadDeployment = (env: Env) => Deployment | Promise<Deployment>;

/** This Worker as it is configured. The gateway and the objects of one isolate share it. */
export class Deployment implements DeploymentInfo {
  readonly env: Env;
  readonly settings: Settings;
  readonly genesis: Genesis;
  readonly genesisJson: unknown;
  readonly otherChains: readonly Hash[];
  readonly warnings: readonly string[];
  readonly engine: Engine;
  readonly members: readonly NodeMember[];
  readonly gatekeeperId: DurableObjectId;
  readonly bodies: RequestBodies;
  readonly gateway: Gateway;
  /** Workers of one account that name the same rate-limit namespace would otherwise share their counts. */
  readonly #limiterPrefix: string;

  constructor(env: Env, plan: ChainPlan, chain: ChosenChain) {
    const { settings } = plan;
    this.env = env;
    this.settings = settings;
    this.genesis = chain.genesis;
    this.genesisJson = chain.genesisJson;
    this.otherChains = chain.otherChains;
    this.warnings = chain.warnings;
    this.engine = createEngine(this.genesis.config);
    this.members = listNodes(env, plan, chain);
    this.gatekeeperId = env.GATEKEEPER.idFromName(chain.objectNames[GATEKEEPER_NAME] as string);
    this.#limiterPrefix = `${this.gatekeeperId.toString().slice(0, 16)} `;
    this.bodies = new RequestBodies({
      maxBodyBytes: settings.limits.maxBodyBytes,
      limitsCallers: settings.rateLimit,
      keepAlive: waitUntil,
    });
    this.gateway = new Gateway({
      deployment: this,
      members: this.members,
      settings,
      clock: systemClock,
      log,
      keepAlive: waitUntil,
      spend: settings.rateLimit ? (caller, calls) => this.spend(caller, calls) : undefined,
      gatekeeper: () => this.gatekeeper(),
    });
  }

  get limits() {
    return this.settings.limits;
  }

  get nodes() {
    return this.members.map(({ name, signer }) => ({ name, validator: signer?.address }));
  }

  gatekeeper(): GatekeeperStub {
    return stubOf(this.env.GATEKEEPER, this.gatekeeperId, this.settings.location);
  }

  /** Counts calls against a caller's rate limit, and says whether they may run. */
  async spend(caller: string, calls: number): Promise<boolean> {
    if (!this.settings.rateLimit) return true;
    try {
      return (
        (await this.env.RATE_LIMITER?.limit({ key: this.#limiterPrefix + caller, delta: calls }))?.success ===
        true
      );
    } catch (error) {
      // A fault in the limiter must not take the chain's RPC down with it.
      log("warn", "rate limiter failed", { cause: messageOf(error) });
      return true;
    }
  }
}
