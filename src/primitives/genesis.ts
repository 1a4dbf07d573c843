import * as v from "valibot";
import { type Address, fromHex, type Hash, type Hex, ZERO_ADDRESS, ZERO_HASH } from "./bytes.ts";
import { BLOCK_FORKS, type ChainConfig, type DposConfig, type Fork, TIME_FORKS } from "./chain-config.ts";

export interface GenesisAccount {
  readonly balance: bigint;
  readonly nonce: bigint;
  readonly code: Uint8Array;
  readonly storage: ReadonlyMap<Hash, Hash>;
}

export interface Genesis {
  readonly config: ChainConfig;
  readonly timestamp: number;
  readonly extraData: Uint8Array;
  readonly gasLimit: bigint;
  readonly difficulty: bigint;
  readonly nonce: bigint;
  readonly mixHash: Hash;
  readonly coinbase: Address;
  readonly baseFeePerGas: bigint | undefined;
  readonly excessBlobGas: bigint;
  readonly blobGasUsed: bigint;
  readonly alloc: ReadonlyMap<Address, GenesisAccount>;
}

export class GenesisError extends Error {
  override name = "GenesisError";

  constructor(field: string, problem: string) {
    super(`genesis: ${field} ${problem}`);
  }
}

export const MIN_GAS_LIMIT = 5000n;
/** A certificate holds up to two quorums of signatures, and every node checks each. */
export const MAX_VALIDATORS = 101;
export const MAX_CANDIDATES = 1024;

const NOT_WHOLE = "must be a whole number, in decimal or 0x hex (in quotes if above 2^53)";

function uint(bits: number) {
  return v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.trim())], NOT_WHOLE),
    v.check(
      (value) =>
        typeof value === "number"
          ? Number.isSafeInteger(value) && value >= 0
          : /^(\d+|0x[\da-f]+)$/i.test(value),
      NOT_WHOLE,
    ),
    v.transform((value) => BigInt(value)),
    v.maxValue(2n ** BigInt(bits) - 1n, `must fit in ${bits} bits`),
  );
}

function count(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = `must be from ${min} to ${max}`;
  return v.pipe(uint(64), v.transform(Number), v.minValue(min, range), v.maxValue(max, range));
}

function hex(pattern: RegExp, problem: string, padDigits = 0) {
  return v.pipe(
    v.string(problem),
    v.transform((text) => text.trim().toLowerCase().replace(/^0x/, "")),
    v.regex(pattern, problem),
    v.transform((digits): Hex => `0x${digits.padStart(padDigits, "0")}`),
  );
}

/** geth matches field names in any letter case, and files such as those with `mixhash` rely on it. */
function withNames(input: unknown, names: readonly string[]): unknown {
  if (typeof input !== "object" || input === null || Array.isArray(input)) return input;
  const fields = new Map<string, unknown>();
  for (const [key, value] of Object.entries(input)) {
    const name = names.find((known) => known.toLowerCase() === key.trim().toLowerCase()) ?? key;
    if (fields.has(name)) throw new GenesisError(name, "is given twice, in different letter case");
    fields.set(name, value);
  }
  return Object.fromEntries(fields);
}

function inAnyCase<Schema extends v.GenericSchema & { entries: v.ObjectEntries }>(schema: Schema) {
  const names = Object.keys(schema.entries);
  return v.pipe(
    v.unknown(),
    v.check((input) => !Array.isArray(input), "must be an object"),
    v.transform((input): v.InferInput<Schema> => withNames(input, names)),
    schema,
  );
}

const notAnObject = (issue: { input: unknown }) =>
  issue.input === undefined ? "is missing" : "must be an object";

function object<Entries extends v.ObjectEntries>(entries: Entries) {
  return inAnyCase(v.object(entries, notAnObject));
}

const address = hex(/^[\da-f]{40}$/, "must be an address of 20 bytes in hex");
const word = hex(/^[\da-f]{0,64}$/, "must be at most 32 bytes of hex", 64);
const bytes = v.pipe(
  hex(/^[\da-f]*$/, "must be hex"),
  v.check((text) => text.length % 2 === 0, "must have an even number of hex digits"),
  v.transform(fromHex),
);

const dposSchema = inAnyCase(
  v.strictObject(
    {
      validators: v.pipe(
        v.array(address, "must be a list of addresses"),
        v.minLength(1, "must name at least one address"),
        v.check((list) => new Set(list).size === list.length, "names an address twice"),
      ),
      blockInterval: v.nullish(count(1, 3600), 1),
      epochInterval: v.nullish(count(1), 86_400),
      maxValidators: v.nullish(count(1, MAX_VALIDATORS), 21),
      maxCandidates: v.nullish(count(2, MAX_CANDIDATES), 256),
      blockReward: v.nullish(uint(128), "3000000000000000000"),
      minCandidateBalance: v.nullish(uint(256), "1000000000000000000000"),
    },
    (issue) => (issue.expected === "never" ? "is not a DPoS setting" : notAnObject(issue)),
  ),
);

const accountSchema = object({
  balance: v.nullish(uint(256), 0),
  nonce: v.nullish(uint(64), 0),
  code: v.nullish(bytes, ""),
  storage: v.nullish(v.record(word, word, "must be an object"), {}),
});

const FORK_FIELDS = new Map<string, Fork>([
  ...BLOCK_FORKS.map((fork) => [`${fork}Block`, fork] as const),
  ...TIME_FORKS.map((fork) => [`${fork}Time`, fork] as const),
]);

const blobScheduleSchema = object({ target: count(0), max: count(1), baseFeeUpdateFraction: count(1) });

const configSchema = object({
  chainId: v.pipe(uint(64), v.minValue(1n, "must be at least 1")),
  blobSchedule: v.nullish(
    v.record(v.pipe(v.string(), v.toLowerCase()), blobScheduleSchema, "must be an object"),
    {},
  ),
  depositContractAddress: v.nullish(address),
  dpos: v.nullish(dposSchema),
});

const genesisSchema = object({
  config: configSchema,
  number: v.nullish(count(0, 0)),
  // In milliseconds it would name a far future, and the chain would wait for that in silence.
  timestamp: v.nullish(v.pipe(count(0), v.maxValue(10 ** 11, "must be Unix time in seconds")), 0),
  extraData: v.nullish(bytes, ""),
  gasLimit: v.pipe(uint(63), v.minValue(MIN_GAS_LIMIT, `must be at least ${MIN_GAS_LIMIT}`)),
  difficulty: v.nullish(uint(256), 1),
  nonce: v.nullish(uint(64), 0),
  mixHash: v.nullish(word, ZERO_HASH),
  coinbase: v.nullish(address, ZERO_ADDRESS),
  baseFeePerGas: v.nullish(uint(256)),
  excessBlobGas: v.nullish(uint(32), 0),
  blobGasUsed: v.nullish(uint(32), 0),
  alloc: v.nullish(v.record(v.string(), v.unknown(), "must be an object"), {}),
});

function parse<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  at?: string,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw new GenesisError([at, v.getDotPath(issue)].filter(Boolean).join(".") || "the file", issue.message);
}

/** Reads geth's genesis format from parsed JSON. */
export function parseGenesis(json: unknown): Genesis {
  const { config, alloc, number: _, baseFeePerGas, ...header } = parse(genesisSchema, json);
  if (config.dpos) checkDpos(config.dpos, header.extraData);
  const accounts = parseAlloc(alloc);
  if (config.dpos) checkSupply(accounts);
  return {
    ...header,
    baseFeePerGas: baseFeePerGas ?? undefined,
    alloc: accounts,
    config: {
      chainId: config.chainId,
      forks: parseForks((withNames(json, ["config"]) as { config: unknown }).config),
      blobSchedule: config.blobSchedule,
      depositContractAddress: config.depositContractAddress ?? undefined,
      dpos: config.dpos ?? undefined,
    },
  };
}

/** Leaves room for every reward there can ever be, so that no balance can pass 256 bits. */
const MAX_SUPPLY = 2n ** 256n - 2n ** 192n;

function checkSupply(accounts: Genesis["alloc"]): void {
  let supply = 0n;
  for (const { balance } of accounts.values()) supply += balance;
  if (supply > MAX_SUPPLY)
    throw new GenesisError("alloc", "must total under 2^256 - 2^192 wei, to leave room for rewards");
}

function parseAlloc(alloc: Record<string, unknown>): Genesis["alloc"] {
  const accounts = new Map<Address, GenesisAccount>();
  for (const [key, value] of Object.entries(alloc)) {
    const owner = parse(address, key, `alloc.${key}`);
    if (accounts.has(owner)) throw new GenesisError(`alloc.${key}`, "is listed twice");
    const account = parse(accountSchema, value, `alloc.${key}`);
    const fields = Object.keys(value as object);
    if (fields.length > 0 && !fields.some((field) => /^\s*(balance|nonce|code|storage)\s*$/i.test(field))) {
      throw new GenesisError(`alloc.${key}`, "has no balance, nonce, code or storage");
    }
    accounts.set(owner, { ...account, storage: new Map(Object.entries(account.storage) as [Hash, Hash][]) });
  }
  return accounts;
}

/** These change nothing that a later fork builds on, or (Petersburg) come with the one before. */
const SKIPPABLE_FORKS = /^(petersburg|muirGlacier|arrowGlacier|grayGlacier|mergeNetsplit|bpo\d)$/;

function parseForks(given: unknown): ChainConfig["forks"] {
  const config = withNames(given, [...FORK_FIELDS.keys(), "daoForkBlock"]) as Record<string, unknown>;
  for (const [field, value] of Object.entries(config)) {
    const unknown = /(Block|Time)$/i.test(field) && !FORK_FIELDS.has(field) && field !== "daoForkBlock";
    if (unknown && value !== null) throw new GenesisError(`config.${field}`, "is not a fork that Rota knows");
  }
  const forks: Partial<Record<Fork, number>> = {};
  let skipped: string | undefined;
  let previous: { field: string; start: number } | undefined;
  for (const [field, fork] of FORK_FIELDS) {
    const start = parse(v.nullish(count(0)), config[field], `config.${field}`);
    if (start === undefined || start === null) {
      if (!SKIPPABLE_FORKS.test(fork)) skipped ??= field;
      continue;
    }
    if (skipped) throw new GenesisError(`config.${field}`, `is set, so config.${skipped} must be too`);
    if (previous && previous.field.endsWith("Time") === field.endsWith("Time") && previous.start > start) {
      throw new GenesisError(`config.${field}`, `comes before config.${previous.field}`);
    }
    forks[fork] = start;
    previous = { field, start };
  }
  // Time forks need London's header fields, whenever the first block happens to be minted.
  if (config.dpos && forks.shanghai !== undefined && forks.london !== 0) {
    throw new GenesisError("config.londonBlock", "must be 0 on a DPoS chain that sets config.shanghaiTime");
  }
  return forks;
}

function checkDpos(dpos: DposConfig, extraData: Uint8Array): void {
  if (dpos.validators.length > dpos.maxValidators) {
    throw new GenesisError("config.dpos.validators", `has more than maxValidators (${dpos.maxValidators})`);
  }
  if (dpos.epochInterval % dpos.blockInterval !== 0) {
    throw new GenesisError("config.dpos.epochInterval", "must be a multiple of blockInterval");
  }
  if (dpos.maxCandidates <= dpos.maxValidators) {
    throw new GenesisError("config.dpos.maxCandidates", "must be more than maxValidators");
  }
  if (extraData.subarray(32).some((byte) => byte !== 0)) {
    throw new GenesisError("extraData", "must hold at most 32 bytes of vanity on a DPoS chain");
  }
}
