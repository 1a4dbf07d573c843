import { bindingFaults } from "../config/bindings.ts";
import { chooseChain, planChain } from "../config/chain/plan.ts";
import { readSettings } from "../config/settings.ts";
import { Deployment, type LoadDeployment } from "./deployment.ts";
import type { Env } from "./env.ts";
import { askRegistry } from "./gatekeeper/registry-calls.ts";

/** Until an isolate has loaded there is no rate limit, so it asks the registry about this seldom. */
const ASK_INTERVAL_MS = 1000;
const POLL_MS = 20;

/**
 * Asks the registry once for each `env`, as an isolate can outlive a change of settings. Requests that come
 * meanwhile look for the answer on their own timers: one that is cancelled would never settle a shared promise.
 */
export function deploymentLoader(bundledGenesis: unknown): LoadDeployment {
  const loaded = new WeakMap<Env, Deployment>();
  const plans = new WeakMap<Env, ReturnType<typeof planChain>>();
  const attempts = new WeakMap<Env, { untilMs: number; error?: unknown }>();

  async function load(env: Env): Promise<Deployment> {
    for (let last = attempts.get(env); last && Date.now() < last.untilMs; last = attempts.get(env)) {
      if (last.error) throw last.error;
      await scheduler.wait(POLL_MS);
      const deployment = loaded.get(env);
      if (deployment) return deployment;
    }
    const plan = plans.get(env) ?? planChain(readSettings(env), bundledGenesis);
    plans.set(env, plan);
    const [fault] = bindingFaults(env, plan.settings);
    if (fault) throw fault;
    attempts.set(env, { untilMs: Date.now() + ASK_INTERVAL_MS });
    const chain = await chooseChain(plan, (request) => askRegistry(env, plan, request)).catch((error) => {
      attempts.set(env, { error, untilMs: Date.now() + ASK_INTERVAL_MS });
      throw error;
    });
    const deployment = loaded.get(env) ?? new Deployment(env, plan, chain);
    loaded.set(env, deployment);
    return deployment;
  }

  return (env) => loaded.get(env) ?? load(env);
}
