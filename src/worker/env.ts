/** The Worker's bindings, beside its vars and secrets, which `readSettings` checks. */
export interface Env {
  readonly NODES: DurableObjectNamespace;
  readonly HUBS: DurableObjectNamespace;
  readonly GATEKEEPER: DurableObjectNamespace;
  readonly ARCHIVE?: R2Bucket;
  readonly RATE_LIMITER?: RateLimit;
  readonly [setting: string]: unknown;
}
