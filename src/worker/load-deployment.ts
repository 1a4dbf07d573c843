import { bindingFaults } from "../config/bindings.ts";
import { chooseChain, planChain } from "../config/chain/plan.ts";
import { NoChainError } from "../config/chain/source.ts";
import { readSettings } from "../config/settings.ts";
import { Deployment, type LoadDeployment } from "./deployment.ts";
import type { Env } from "./env.ts";
import { askRegistry } from "./gatekeeper/registry-calls.ts";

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
    const [fault] = bindingFaults(env, plan.settings);
    if (fault) throw fault;
    const chain = await chooseChain(plan, (request) => askRegistry(env, plan, request)).catch((error) => {
      if (error instanceof NoChainError) refusals.set(env, { error, untilMs: Date.now() + REFUSAL_KEPT_MS });
      throw error;
    });
    const deployment = loaded.get(env) ?? new Deployment(env, plan, chain);
    loaded.set(env, deployment);
    return deployment;
  }

  return (env) => loaded.get(env) ?? load(env);
}
