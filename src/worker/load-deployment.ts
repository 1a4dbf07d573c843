import { chooseChain, planChain } from "../config/chain/plan.ts";
import { NoChainError } from "../config/chain/source.ts";
import { readSettings, SettingError, type Settings } from "../config/settings.ts";
import { Deployment, type LoadDeployment } from "./deployment.ts";
import type { Env } from "./env.ts";
import { askRegistry } from "./gatekeeper/registry-calls.ts";
import { log } from "./log.ts";

/** With no chain there is no rate limit, so the registry is spared this way. */
const REFUSAL_KEPT_MS = 1000;

/**
 * Asks the registry once for each `env`, as an isolate can outlive a change of settings. Requests that come
 * meanwhile each ask for themselves: one that is cancelled would never settle a shared promise.
 */
export function deploymentLoader(bundledGenesis: unknown): LoadDeployment {
  const loaded = new WeakMap<Env, Deployment>();
  const plans = new WeakMap<Env, ReturnType<typeof planChain>>();
  const refusals = new WeakMap<Env, { error: NoChainError; untilMs: number }>();

  async function load(env: Env): Promise<Deployment> {
    const refusal = refusals.get(env);
    if (refusal && Date.now() < refusal.untilMs) throw refusal.error;
    const plan = plans.get(env) ?? planChain(readSettings(env), bundledGenesis);
    plans.set(env, plan);
    checkBindings(env, plan.settings);
    const chain = await chooseChain(plan, (request) => askRegistry(env, plan, request)).catch((error) => {
      if (error instanceof NoChainError) refusals.set(env, { error, untilMs: Date.now() + REFUSAL_KEPT_MS });
      throw error;
    });
    let deployment = loaded.get(env);
    if (!deployment) {
      deployment = new Deployment(env, plan, chain);
      loaded.set(env, deployment);
      for (const warning of deployment.warnings) log("warn", "setting has no effect", { warning });
    }
    return deployment;
  }

  return (env) => loaded.get(env) ?? load(env);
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
