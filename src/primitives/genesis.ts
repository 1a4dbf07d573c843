import type { Address, Hash } from "./bytes.ts";
import type { ChainConfig, CharterConfig, DposConfig } from "./chain-config.ts";
import { Faults, type GenesisError } from "./genesis/faults.ts";
import { readForks } from "./genesis/forks.ts";
import { accountSchema, genesisSchema } from "./genesis/schema.ts";
import { address, isObject } from "./genesis/values.ts";

export { GenesisError } from "./genesis/faults.ts";
export { MAX_CANDIDATES, MAX_VALIDATORS, MIN_GAS_LIMIT } from "./genesis/schema.ts";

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

/** Reads geth's genesis format from parsed JSON, and throws its first fault. */
export function parseGenesis(json: unknown): Genesis {
  const { genesis, faults } = inspectGenesis(json);
  if (!genesis) throw faults[0];
  return genesis;
}

/** Gives the genesis, or else every fault of the file. */
export function inspectGenesis(json: unknown): { genesis?: Genesis; faults: readonly GenesisError[] } {
  const faults = new Faults();
  const file = faults.read(genesisSchema, json);
  const config = faults.wasEntered("config") ? file.config : undefined;
  const hasAlloc = faults.wasEntered("alloc");
  const forks = config ? readForks(config, faults) : {};
  if (config?.dpos) checkDpos(config.dpos, file.extraData, faults);
  if (faults.wereRead("config.dpos.charter") && config?.dpos?.charter)
    checkCharter(config.dpos.charter, forks, faults);
  const alloc = readAlloc(hasAlloc ? file.alloc : {}, faults);
  if (config?.dpos) checkSupply(alloc, faults);
  if (!config || faults.all.length > 0) return { faults: faults.all };
  const genesis: Genesis = {
    timestamp: file.timestamp,
    extraData: file.extraData,
    gasLimit: file.gasLimit,
    difficulty: file.difficulty,
    nonce: file.nonce,
    mixHash: file.mixHash,
    coinbase: file.coinbase,
    baseFeePerGas: file.baseFeePerGas ?? undefined,
    excessBlobGas: file.excessBlobGas,
    blobGasUsed: file.blobGasUsed,
    alloc,
    config: {
      chainId: config.chainId,
      forks,
      blobSchedule: Object.fromEntries(
        Object.entries(config.blobSchedule).map(([fork, { target, max, baseFeeUpdateFraction }]) => [
          fork,
          { target, max, baseFeeUpdateFraction },
        ]),
      ),
      depositContractAddress: config.depositContractAddress ?? undefined,
      dpos: config.dpos ?? undefined,
    },
  };
  return { genesis, faults: [] };
}

/** Leaves room for every reward there can ever be, so that no balance can pass 256 bits. */
const MAX_SUPPLY = 2n ** 256n - 2n ** 192n;

function checkSupply(accounts: Genesis["alloc"], faults: Faults): void {
  let supply = 0n;
  for (const { balance } of accounts.values()) supply += balance;
  if (supply > MAX_SUPPLY)
    faults.add("alloc", "must total under 2^256 - 2^192 wei, to leave room for rewards");
}

function readAlloc(alloc: Record<string, unknown>, faults: Faults): Genesis["alloc"] {
  const accounts = new Map<Address, GenesisAccount>();
  for (const [key, value] of Object.entries(alloc)) {
    const at = `alloc.${key}`;
    const faultsBefore = faults.all.length;
    const owner = faults.read(address, key, at);
    if (accounts.has(owner)) faults.add(at, "is listed twice");
    const account = faults.read(accountSchema, value, at);
    const fields = isObject(value) ? Object.keys(value) : [];
    if (fields.length > 0 && !fields.some((field) => /^\s*(balance|nonce|code|storage)\s*$/i.test(field))) {
      faults.add(at, "has no balance, nonce, code or storage");
    }
    if (faults.all.length > faultsBefore) continue;
    const { balance, nonce, code, storage } = account;
    accounts.set(owner, {
      balance,
      nonce,
      code,
      storage: new Map(Object.entries(storage) as [Hash, Hash][]),
    });
  }
  return accounts;
}

function checkDpos(dpos: DposConfig, extraData: Uint8Array, faults: Faults): void {
  const has = (...names: (keyof DposConfig)[]) =>
    faults.wereRead(...names.map((name) => `config.dpos.${name}`));
  if (has("validators", "maxValidators") && dpos.validators.length > dpos.maxValidators) {
    faults.add("config.dpos.validators", `has more than maxValidators (${dpos.maxValidators})`);
  }
  if (has("epochInterval", "blockInterval") && dpos.epochInterval % dpos.blockInterval !== 0) {
    faults.add("config.dpos.epochInterval", "must be a multiple of blockInterval");
  }
  if (has("maxCandidates", "maxValidators") && dpos.maxCandidates <= dpos.maxValidators) {
    faults.add("config.dpos.maxCandidates", "must be more than maxValidators");
  }
  if (faults.wereRead("extraData") && extraData.subarray(32).some((byte) => byte !== 0)) {
    faults.add("extraData", "must hold at most 32 bytes of vanity on a DPoS chain");
  }
}

function checkCharter(charter: CharterConfig, forks: ChainConfig["forks"], faults: Faults): void {
  const at = "config.dpos.charter";
  if (charter.zeroBaseFee && charter.minBaseFee > 0n)
    faults.add(`${at}.minBaseFee`, "must be 0 with zeroBaseFee");
  if (forks.london === undefined && (charter.zeroBaseFee || charter.minBaseFee > 0n)) {
    faults.add(at, "sets a base fee, so config.londonBlock must be set");
  }
  for (const name of ["senders", "deployers"] as const) {
    const { admins = [], managers = [], enabled = [] } = charter[name] ?? {};
    const all = [...admins, ...managers, ...enabled];
    if (new Set(all).size < all.length) faults.add(`${at}.${name}`, "names an address twice");
  }
}
