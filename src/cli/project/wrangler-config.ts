import { createHash } from "node:crypto";
import type { Project } from "./project.ts";

/** As in this repository's wrangler.toml. */
export const COMPATIBILITY_DATE = "2026-12-01";
export const RATE_LIMIT = { limit: 3000, period: 10 } as const;

/** A whole number, as Cloudflare demands. No two Workers of an account have the same name. */
export function rateLimitNamespace(workerName: string): string {
  return String(createHash("sha256").update(workerName).digest().readUInt32BE() >>> 1 || 1);
}

/** A JSON string is a TOML one too. */
function variable(
  name: string,
  value: string | undefined,
  example: string,
  isOn = value !== undefined,
): string {
  return `${isOn ? "" : "# "}${name} = ${JSON.stringify(value ?? example)}`;
}

/** `rota` is the command that runs the project's own copy of the command line. */
export function wranglerConfig(project: Project, rota: string): string {
  const { name, admin, publicUrl, peer, genesisHash, checkpoint, useCheckpoint } = project;
  const sync = `# An empty node starts from this finalized block's state, and skips the blocks before it.
${variable("SYNC_CHECKPOINT", checkpoint, "", useCheckpoint)}
`;
  return `name = "${name}"
main = "worker.js"
compatibility_date = "${COMPATIBILITY_DATE}"
# Without it, a fetch to a peer in the same account on workers.dev fails.
compatibility_flags = ["global_fetch_strictly_public"]

# Stops a deploy that the Worker would refuse, or whose settings it would ignore.
[build]
command = "${rota} check"
watch_dir = ["worker.js", "genesis.json"]

[vars]
# Who may sign admin calls.
ADMINS = "${admin}"
# Where this Worker is reached. Other operators' nodes learn of it by its heartbeats.
${variable("PUBLIC_URL", publicUrl, `https://${name}.YOUR-SUBDOMAIN.workers.dev`)}
# Other operators' gateways, with commas between. One is enough to find the rest.
${variable("PEERS", peer, "https://rota.example.com")}
# The hash of block 0. With it set, a slip in genesis.json is refused, and starts no other chain.
${variable("GENESIS_HASH", genesisHash, "0x...")}
# Where the objects are made. They never move, so choose before the first deploy.
# LOCATION = "weur"
# In wei. A transaction that could cost more than this 1 ETH in fees is refused as a mistake.
MAX_TRANSACTION_FEE = "1000000000000000000"
${checkpoint ? sync : ""}
[dev]
port = 8545

# A faulty validator can make a valid block that takes most of the default 30 s to execute.
[limits]
cpu_ms = 120000

[observability]
enabled = true

# Or each alarm and each call between objects would be a billed log event.
[observability.logs]
invocation_logs = false

# The watchdog: starts the nodes after a deploy, and replaces lost alarms.
[triggers]
crons = ["* * * * *"]

[[durable_objects.bindings]]
name = "NODES"
class_name = "ChainNode"

[[durable_objects.bindings]]
name = "HUBS"
class_name = "SocketHub"

[[durable_objects.bindings]]
name = "GATEKEEPER"
class_name = "Gatekeeper"

[[migrations]]
tag = "v1"
new_sqlite_classes = ["ChainNode", "SocketHub", "Gatekeeper"]

# Old blocks. Without this binding a node keeps everything in its own 10 GB.
# The name is the one that Wrangler makes up when there is none. Never change it once deployed.
[[r2_buckets]]
binding = "ARCHIVE"
bucket_name = "${name}-archive"

# Calls for each client address; every call of a batch counts.
[[ratelimits]]
name = "RATE_LIMITER"
namespace_id = "${rateLimitNamespace(name)}"
simple = { limit = ${RATE_LIMIT.limit}, period = ${RATE_LIMIT.period} }
`;
}
