import { waitUntil } from "cloudflare:workers";
import type { DeploymentInfo } from "../api/context.ts";
import { Gateway } from "../api/gateway/gateway.ts";
import { readSettings, SettingError, type Settings } from "../config/settings.ts";
import type { Engine } from "../consensus/engine.ts";
import { createEngine } from "../consensus/engines.ts";
import { devGenesis, devSigners } from "../primitives/dev-chain.ts";
import { type Genesis, GenesisError, parseGenesis } from "../primitives/genesis.ts";
import { systemClock } from "../runtime/clock.ts";
import { messageOf } from "../runtime/logger.ts";
import type { Env } from "./env.ts";
import { gatekeeperOf } from "./gatekeeper/stub.ts";
import { RequestBodies } from "./http/request-bodies.ts";
import { log } from "./log.ts";
import { listNodes, type NodeMember } from "./node/node-list.ts";

/** This Worker as it is configured. The gateway and the objects of one isolate share it. */
export class Deployment implements DeploymentInfo {
  readonly env: Env;
  readonly settings: Settings;
  readonly genesis: Genesis;
  readonly genesisJson: unknown;
  readonly engine: Engine;
  readonly members: readonly NodeMember[];
  readonly bodies: RequestBodies;
  readonly gateway: Gateway;

  /** Throws a `SettingError` or a `GenesisError` that says what is wrong or missing. */
  constructor(env: Env, bundledGenesis: unknown) {
    const settings = readSettings(env);
    const { signers, genesisJson } = chooseChain(settings, bundledGenesis);
    checkBindings(env, settings);
    this.env = env;
    this.settings = settings;
    this.genesisJson = genesisJson;
    this.genesis = parseGenesis(genesisJson);
    this.engine = createEngine(this.genesis.config);
    if (!this.engine.schedule && signers.length > 0) {
      throw new SettingError(
        "VALIDATOR_KEY",
        "is set, but the genesis has no config.dpos, so nothing is minted",
      );
    }
    this.members = listNodes(env, signers, settings);
    if (this.members.length === 0)
      throw new SettingError("READ_REPLICAS", "must be at least 1 when there is no VALIDATOR_KEY");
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
      gatekeeper: () => gatekeeperOf(env),
    });
  }

  get limits() {
    return this.settings.limits;
  }

  get nodes() {
    return this.members.map(({ name, signer }) => ({ name, validator: signer?.address }));
  }

  /** Counts calls against a caller's rate limit, and says whether they may run. */
  async spend(caller: string, calls: number): Promise<boolean> {
    if (!this.settings.rateLimit) return true;
    try {
      return (await this.env.RATE_LIMITER?.limit({ key: caller, delta: calls }))?.success === true;
    } catch (error) {
      // A fault in the limiter must not take the chain's RPC down with it.
      log("warn", "rate limiter failed", { cause: messageOf(error) });
      return true;
    }
  }
}

function chooseChain({ signers, devValidators }: Settings, bundledGenesis: unknown) {
  if (bundledGenesis !== undefined) return { signers, genesisJson: bundledGenesis };
  if (devValidators === 0) {
    throw new GenesisError(
      "file",
      "is not bundled with this Worker: make a chain with `rota init`, and deploy that folder",
    );
  }
  const dev = devSigners(devValidators);
  const others = signers.filter(({ address }) => !dev.some((signer) => signer.address === address));
  return { signers: [...dev, ...others], genesisJson: devGenesis(dev.map(({ address }) => address)) };
}

function checkBindings(env: Env, settings: Settings): void {
  for (const name of ["NODES", "HUBS", "GATEKEEPER"] as const) {
    if (!env[name])
      throw new SettingError(name, "must be bound to a Durable Object class in the Wrangler config");
  }
  if (settings.rateLimit && !env.RATE_LIMITER) {
    throw new SettingError(
      "RATE_LIMITER",
      "must be bound under [[ratelimits]] in the Wrangler config, or RATE_LIMIT be off",
    );
  }
}

export type LoadDeployment = (env: Env) => Deployment;

/** Keyed on `env`, as an isolate can outlive a change of settings. */
export function deploymentLoader(bundledGenesis: unknown): LoadDeployment {
  const loaded = new WeakMap<Env, Deployment>();
  return (env) => {
    let deployment = loaded.get(env);
    if (!deployment) {
      deployment = new Deployment(env, bundledGenesis);
      loaded.set(env, deployment);
    }
    return deployment;
  };
}
