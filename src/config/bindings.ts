import { SettingError, type Settings } from "./settings.ts";

/** Each binding's table in a Wrangler config, and for an object, the class that `createWorker` makes for it. */
export const BINDINGS: Readonly<Record<string, { table: string; className?: string }>> = {
  NODES: { table: "durable_objects", className: "ChainNode" },
  HUBS: { table: "durable_objects", className: "SocketHub" },
  GATEKEEPER: { table: "durable_objects", className: "Gatekeeper" },
  ARCHIVE: { table: "r2_buckets" },
  RATE_LIMITER: { table: "ratelimits" },
};

export function bindingFaults(
  env: Readonly<Record<string, unknown>>,
  { rateLimit }: Settings,
): SettingError[] {
  const faults = Object.entries(BINDINGS)
    .filter(([name, { className }]) => className && !env[name])
    .map(
      ([name]) => new SettingError(name, "must be bound to a Durable Object class in the Wrangler config"),
    );
  if (rateLimit && !env.RATE_LIMITER) {
    const problem = "must be bound under [[ratelimits]] in the Wrangler config, or RATE_LIMIT be off";
    faults.push(new SettingError("RATE_LIMITER", problem));
  }
  return faults;
}
