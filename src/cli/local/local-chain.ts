import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6 } from "node:net";
import { resolve } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { isPublicUrl, parseGatewayUrl } from "../../primitives/gateway-url.ts";
import { CliError } from "../command.ts";
import { systemFailure } from "../input/files.ts";
import { COMPATIBILITY_DATE, RATE_LIMIT } from "../project/wrangler-config.ts";
import { modulesOf, type WorkerBundle } from "./bundle.ts";
import { claimDataFolder } from "./data-folder.ts";
import { endWorkerdWithThisProcess } from "./workerd-cleanup.ts";

export const WORKER_NAME = "rota";
const PORT_TRIES = 3;

/** The `LocalControl` entry point of the local Worker. */
export interface Control {
  /** Opens every node. Gives the reason, if the settings or the stored data are refused. */
  check(): Promise<string | undefined>;
  /** The chain that the settings have led to, as the JSON of a `ChainDescription`. */
  describe(): Promise<string>;
  /** Gives the reason, if a block is refused. */
  importBlocks(blocks: Uint8Array): Promise<string | undefined>;
  /** JSON-RPC answered by one node, with no cache in between. */
  callNode(node: string, message: string): Promise<string | undefined>;
}

export interface ChainDescription {
  readonly genesisJson: unknown;
  /** The genesis hashes of the other chains in the data folder. */
  readonly otherChains: readonly string[];
}

export interface LogEvent {
  readonly level: string;
  readonly event: string;
  readonly [field: string]: unknown;
}

export interface LocalChainOptions {
  readonly bundle: WorkerBundle;
  readonly dataPath: string;
  readonly host: string;
  readonly port: number;
  /** Without one, the settings choose the chain. */
  readonly genesis?: unknown;
  readonly settings: Readonly<Record<string, string>>;
  /** Opens V8's inspector, for benchmarks. */
  readonly inspectorPort?: number;
  /** Runs before the port opens. */
  readonly prepare?: (control: Control) => Promise<void>;
  onLog(event: LogEvent): void;
}

export interface LocalChain {
  readonly url: string;
  readonly miniflare: Miniflare;
  readonly control: Control;
  stop(): Promise<void>;
}

/** Runs the real Worker and its objects in workerd. */
export async function startLocalChain(options: LocalChainOptions): Promise<LocalChain> {
  for (let tries = 1; ; tries++) {
    try {
      return await launch({ ...options, port: await findPort(options) });
    } catch (error) {
      // Another program may take a free port before workerd does.
      if (options.port !== 0 || tries === PORT_TRIES || !/already in use/i.test(String(error))) throw error;
    }
  }
}

async function launch(options: LocalChainOptions): Promise<LocalChain> {
  endWorkerdWithThisProcess();
  const folder = claimDataFolder(options.dataPath);
  const miniflare = new Miniflare(configure(options, folder.namespace, !options.prepare));
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= miniflare.dispose().finally(folder.release));
  try {
    let control = await openNodes(miniflare);
    if (options.prepare) {
      await options.prepare(control);
      await miniflare.setOptions(configure(options, folder.namespace, true));
      control = await openNodes(miniflare);
    }
    const url = (await miniflare.unsafeGetDirectURL(WORKER_NAME)).origin;
    // Any request starts the nodes' alarms.
    await fetch(url).then((response) => response.arrayBuffer());
    return { url, miniflare, control, stop };
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}

async function openNodes(miniflare: Miniflare): Promise<Control> {
  const { CONTROL: control } = await miniflare.getBindings<{ CONTROL: Control }>(WORKER_NAME);
  const problem = await control.check();
  if (problem) throw new CliError(problem);
  return control;
}

/** The Worker must know its URL before it starts, so a port of 0 is settled here. */
async function findPort({ host, port }: LocalChainOptions): Promise<number> {
  const server = createServer().listen(port, host);
  try {
    await once(server, "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE")
      throw systemFailure(`listen on ${host}`, error);
    throw new CliError(`port ${port} is in use; stop what is using it, or choose another with --port`);
  }
  const found = (server.address() as AddressInfo).port;
  await once(server.close(), "close");
  return found;
}

/** A run that has a public URL or a public peer is on a real network, whose directory may not point inside. */
function peeringDefaults({ host, port, settings }: LocalChainOptions) {
  const reachable = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  const urls = `${settings.PUBLIC_URL ?? ""} ${settings.PEERS ?? ""}`.split(/[\s,]+/);
  const isPublic = urls.some((url) => parseGatewayUrl(url) && isPublicUrl(url));
  return {
    PUBLIC_URL: settings.PUBLIC_URL || `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`,
    ALLOW_PRIVATE_PEERS: settings.ALLOW_PRIVATE_PEERS || (isPublic ? "off" : "on"),
  };
}

function configure(options: LocalChainOptions, namespace: string, listening: boolean) {
  const object = (className: string) => ({
    className,
    useSQLite: true,
    unsafeUniqueKey: `${className}-${namespace}`,
  });
  const genesis: Record<string, string> =
    options.genesis === undefined ? {} : { LOCAL_GENESIS: JSON.stringify(options.genesis) };
  return convertV4MiniflareOptions({
    // Otherwise Miniflare calls out to the internet as it starts.
    cf: false,
    host: "127.0.0.1",
    port: 0,
    inspectorPort: options.inspectorPort,
    resourcePersistencePath: resolve(options.dataPath),
    handleStructuredLogs: ({ level, message }) => options.onLog(parseLog(level, message)),
    name: WORKER_NAME,
    modules: modulesOf(options.bundle),
    modulesRoot: "/",
    compatibilityDate: COMPATIBILITY_DATE,
    bindings: { RATE_LIMIT: "off", ...options.settings, ...peeringDefaults(options), ...genesis },
    durableObjects: {
      NODES: object("ChainNode"),
      HUBS: object("SocketHub"),
      GATEKEEPER: object("Gatekeeper"),
    },
    r2Buckets: { ARCHIVE: "archive" },
    ratelimits: { RATE_LIMITER: { namespace_id: "8545", simple: RATE_LIMIT } },
    serviceBindings: {
      CONTROL: { name: WORKER_NAME, entrypoint: "LocalControl" },
      RPC: { name: WORKER_NAME, entrypoint: "Rpc" },
    },
    // Straight to the Worker: over twice as fast as Miniflare's own port, which proxies.
    unsafeDirectSockets: listening ? [{ host: options.host, port: options.port }] : [],
  });
}

function parseLog(level: string, message: string): LogEvent {
  try {
    const parsed = JSON.parse(message);
    if (typeof parsed?.event === "string") return parsed;
  } catch {
    // A line from workerd itself, or from a library.
  }
  return { level, event: "runtime", message };
}
