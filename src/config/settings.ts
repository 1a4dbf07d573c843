import type { Limits } from "../api/limits.ts";
import { NAMESPACES } from "../api/methods/index.ts";
import { DEFAULT_LIMITS } from "../node/options.ts";
import type { PeeringSettings } from "../peering/gatekeeper/gatekeeper.ts";
import { fromHex, type Hash } from "../primitives/bytes.ts";
import { MAX_DEV_VALIDATORS } from "../primitives/dev-chain.ts";
import { parseGatewayUrl } from "../primitives/gateway-url.ts";
import { MAX_VALIDATORS, MIN_GAS_LIMIT } from "../primitives/genesis.ts";
import type { BlockRef, RecoveryCheckpoint } from "../primitives/header.ts";
import { MAX_CHAIN_ID } from "../primitives/new-genesis.ts";
import { Signer } from "../primitives/signature.ts";
import { LOCATIONS, type Location } from "./locations.ts";

/** Names the setting and never quotes its value, which may be a key pasted in the wrong place. */
export class SettingError extends Error {
  override name = "SettingError";

  constructor(setting: string, problem: string) {
    super(`${setting} ${problem}`);
  }
}

export interface Settings extends PeeringSettings {
  readonly signers: readonly Signer[];
  /** Above 0, a Worker with no genesis runs the dev chain. */
  readonly devValidators: number;
  readonly chainId: number | undefined;
  readonly genesisHash: Hash | undefined;
  readonly location: Location | undefined;
  /** One more replica for each. */
  readonly replicaLocations: readonly Location[];
  readonly jwtSecret: Uint8Array | undefined;
  readonly corsOrigins: readonly string[];
  readonly allowedHosts: readonly string[];
  readonly rpcModules: readonly string[] | undefined;
  readonly readReplicas: number;
  readonly socketHubs: number;
  readonly rateLimit: boolean;
  readonly limits: Limits;
  readonly stateHistoryBlocks: number;
  readonly blockWorkMs: number;
  readonly gasLimitTarget: bigint | undefined;
  readonly allowUnprotected: boolean;
  readonly syncCheckpoint: BlockRef | undefined;
  readonly recoveryCheckpoints: readonly RecoveryCheckpoint[];
}

type Vars = Readonly<Record<string, unknown>>;

const KIB = 1024;
const MIB = 1024 * KIB;

/** Each limit's setting, default and range. A message between objects holds at most 32 MiB. */
export const LIMIT_SETTINGS: Record<
  Exclude<keyof Limits, "maxTransactionFee">,
  [name: string, byDefault: number, min: number, max: number]
> = {
  maxBodyBytes: ["MAX_BODY_BYTES", 5 * MIB, KIB, 16 * MIB],
  maxBatchCalls: ["MAX_BATCH_CALLS", 1000, 1, 10_000],
  maxReplyBytes: ["MAX_REPLY_BYTES", 25_000_000, KIB, 30_000_000],
  maxJsonDepth: ["MAX_JSON_DEPTH", 64, 8, 256],
  maxTransactionBytes: ["MAX_TRANSACTION_BYTES", 128 * KIB, KIB, MIB],
  maxCallGas: ["MAX_CALL_GAS", 50_000_000, 21_000, 10_000_000_000],
  maxCallWorkMs: ["MAX_CALL_WORK_MS", 3000, 10, 10_000],
  maxTraceBytes: ["MAX_TRACE_BYTES", 10 * MIB, KIB, 24 * MIB],
  maxLogResults: ["MAX_LOG_RESULTS", 10_000, 1, 50_000],
  maxLogRange: ["MAX_LOG_RANGE", 100_000, 1, 10_000_000],
  maxPoolTransactions: ["MAX_POOL_TRANSACTIONS", 16_384, 1, 32_768],
  maxQueuedPerSender: ["MAX_QUEUED_PER_SENDER", 64, 0, 4096],
  maxFilters: ["MAX_FILTERS", 256, 0, 4096],
  maxSubscriptions: ["MAX_SUBSCRIPTIONS", 4096, 0, 4096],
  maxSocketBacklogBytes: ["MAX_SOCKET_BACKLOG_BYTES", 16 * MIB, 4 * KIB, 32 * MIB],
};

export function readSettings(vars: Vars): Settings {
  const limits = Object.entries(LIMIT_SETTINGS).map(([limit, rule]) => [limit, whole(vars, ...rule)]);
  const secret = text(vars, "JWT_SECRET");
  return {
    signers: signers(vars),
    devValidators: whole(vars, "DEV_VALIDATORS", 0, 0, MAX_DEV_VALIDATORS),
    chainId: whole(vars, "CHAIN_ID", 0, 1, MAX_CHAIN_ID) || undefined,
    genesisHash: single(vars, "GENESIS_HASH", "a block hash: 32 bytes of hex", (item) => hex(item, 32)),
    peers: list(vars, "PEERS", "an http or https URL", parseGatewayUrl) ?? [],
    publicUrl: single(vars, "PUBLIC_URL", "an http or https URL", parseGatewayUrl),
    allowPrivatePeers: toggle(vars, "ALLOW_PRIVATE_PEERS", false),
    admins: list(vars, "ADMINS", "an address of 20 bytes in hex", (item) => hex(item, 20)) ?? [],
    jwtSecret: secret
      ? fromHex(hex(secret, 32) ?? refuse("JWT_SECRET", "must be 32 bytes of hex"))
      : undefined,
    corsOrigins: list(vars, "CORS_ORIGINS", "* or an origin such as https://app.example", origin) ?? ["*"],
    allowedHosts: list(vars, "ALLOWED_HOSTS", "* or a host name, with no scheme or port", host) ?? ["*"],
    rpcModules: list(vars, "RPC_MODULES", `one of ${NAMESPACES.join(", ")}`, (item) =>
      NAMESPACES.find((namespace) => namespace === item.toLowerCase()),
    ),
    ...readReplicaSettings(vars),
    socketHubs: whole(vars, "SOCKET_HUBS", 2, 1, 64),
    rateLimit: toggle(vars, "RATE_LIMIT", true),
    limits: { ...Object.fromEntries(limits), maxTransactionFee: feeCap(vars) },
    ...readNodeSettings(vars),
  };
}

const MAX_REPLICAS = 16;

function readReplicaSettings(vars: Vars) {
  const readReplicas = whole(vars, "READ_REPLICAS", 1, 0, MAX_REPLICAS);
  const home = single(vars, "LOCATION", LOCATION_FORM, location);
  const away = list(vars, "REPLICA_LOCATIONS", LOCATION_FORM, location) ?? [];
  if (away.length > 0) {
    if (!home) refuse("REPLICA_LOCATIONS", "needs LOCATION, to tell which replica is nearest to a client");
    if (away.includes(home))
      refuse("REPLICA_LOCATIONS", "must leave out LOCATION, which has its READ_REPLICAS");
    if (readReplicas === 0) refuse("REPLICA_LOCATIONS", "needs READ_REPLICAS to be at least 1");
    if (away.length > MAX_REPLICAS) refuse("REPLICA_LOCATIONS", `must have at most ${MAX_REPLICAS} items`);
  }
  return { readReplicas, location: home, replicaLocations: away };
}

function readNodeSettings(vars: Vars) {
  const keepsAll = text(vars, "STATE_HISTORY").toLowerCase() === "archive";
  const gasLimitTarget = whole(vars, "GAS_LIMIT", 0, Number(MIN_GAS_LIMIT), 10_000_000_000);
  const [syncCheckpoint, ...more] = list(vars, "SYNC_CHECKPOINT", CHECKPOINT_FORM, checkpoint) ?? [];
  if (more.length > 0) refuse("SYNC_CHECKPOINT", "must name one block");
  return {
    stateHistoryBlocks: keepsAll
      ? Number.POSITIVE_INFINITY
      : whole(vars, "STATE_HISTORY", DEFAULT_LIMITS.stateHistoryBlocks, 16, 100_000_000),
    blockWorkMs: whole(vars, "BLOCK_WORK_MS", DEFAULT_LIMITS.blockWorkMs, 10, 1000),
    gasLimitTarget: gasLimitTarget ? BigInt(gasLimitTarget) : undefined,
    allowUnprotected: toggle(vars, "ALLOW_UNPROTECTED_TXS", false),
    syncCheckpoint,
    recoveryCheckpoints: list(vars, "RECOVERY_CHECKPOINTS", RECOVERY_FORM, recoveryCheckpoint) ?? [],
  };
}

function refuse(name: string, problem: string): never {
  throw new SettingError(name, problem);
}

/** A var in wrangler.toml may be a number, a boolean or a list. An empty one counts as unset. */
function text(vars: Vars, name: string): string {
  return String(vars[name] ?? "")
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .trim();
}

function whole(vars: Vars, name: string, byDefault: number, min: number, max: number): number {
  const given = text(vars, name);
  if (!given) return byDefault;
  const value = /^(\d+|0x[\da-f]+)$/i.test(given) ? Number(given) : Number.NaN;
  return value >= min && value <= max ? value : refuse(name, `must be a whole number from ${min} to ${max}`);
}

/** geth's flag is in ether. Such a figure read as wei would refuse every transaction, so it is refused itself. */
function feeCap(vars: Vars): bigint | undefined {
  const given = text(vars, "MAX_TRANSACTION_FEE");
  const wei = /^(\d*|0x[\da-f]+)$/i.test(given) ? BigInt(given) : -1n;
  if (wei === 0n) return undefined;
  return wei >= 21_000n
    ? wei
    : refuse("MAX_TRANSACTION_FEE", "must be a whole number of wei, at least 21000, or 0 for no cap");
}

function toggle(vars: Vars, name: string, byDefault: boolean): boolean {
  const given = text(vars, name).toLowerCase();
  if (!given) return byDefault;
  if (given === "on" || given === "true") return true;
  return given === "off" || given === "false" ? false : refuse(name, "must be on or off");
}

function list<T>(
  vars: Vars,
  name: string,
  expected: string,
  read: (item: string) => T | undefined,
): T[] | undefined {
  const items = text(vars, name)
    .split(/[\s,]+/)
    .filter(Boolean);
  if (items.length === 0) return undefined;
  return items.map(
    (item, i) =>
      read(item) ?? refuse(items.length > 1 ? `${name}: item ${i + 1}` : name, `must be ${expected}`),
  );
}

function single<T>(vars: Vars, name: string, expected: string, read: (item: string) => T | undefined) {
  const given = text(vars, name);
  return given ? (read(given) ?? refuse(name, `must be ${expected}`)) : undefined;
}

const LOCATION_FORM = `one of ${LOCATIONS.join(", ")}`;

function location(item: string): Location | undefined {
  return LOCATIONS.find((known) => known === item.toLowerCase());
}

function hex(item: string, bytes: number): `0x${string}` | undefined {
  const digits = item.toLowerCase().replace(/^0x/, "");
  return digits.length === bytes * 2 && /^[\da-f]+$/.test(digits) ? `0x${digits}` : undefined;
}

function signers(vars: Vars): Signer[] {
  const all = list(vars, "VALIDATOR_KEY", "a secp256k1 private key: 32 bytes of hex", signer) ?? [];
  if (new Set(all.map(({ address }) => address)).size < all.length)
    refuse("VALIDATOR_KEY", "holds a key twice");
  return all;
}

function signer(item: string): Signer | undefined {
  const key = hex(item, 32);
  try {
    return key && new Signer(fromHex(key));
  } catch {
    return undefined;
  }
}

const CHECKPOINT_FORM = "a block's number and hash, as NUMBER:HASH";

function checkpoint(item: string): BlockRef | undefined {
  const [, number, digits = ""] = /^(\d{1,15}|0x[\da-f]{1,12}):(\w+)$/i.exec(item) ?? [];
  const hash = hex(digits, 32);
  return hash && { number: Number(number), hash };
}

const RECOVERY_FORM = `${CHECKPOINT_FORM}, then :ADDRESS for each validator that takes over, or :-ADDRESS for each that is left out, if any`;

function recoveryCheckpoint(item: string): RecoveryCheckpoint | undefined {
  const [number, hash, ...named] = item.split(":");
  const block = checkpoint(`${number}:${hash}`);
  if (!block || named.length === 0) return block;
  const excludes = named.every((text) => text.startsWith("-"));
  // Sorted, so that operators need agree only on the set.
  const addresses = [
    ...new Set(named.flatMap((text) => hex(excludes ? text.slice(1) : text, 20) ?? [])),
  ].sort();
  if (addresses.length !== named.length || named.length > MAX_VALIDATORS) return undefined;
  return excludes ? { ...block, excluded: addresses } : { ...block, validators: addresses };
}

function origin(item: string): string | undefined {
  const pattern = item.toLowerCase().replace(/\/$/, "");
  return /^(\*|null|[a-z][\w+.-]*:\/\/[^/*]*\*?[^/*]*)$/.test(pattern) ? pattern : undefined;
}

function host(item: string): string | undefined {
  return /^[\w.-]*\*?[\w.-]*$/.test(item) ? item.toLowerCase() : undefined;
}
