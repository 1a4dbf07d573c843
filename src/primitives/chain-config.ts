import type { Address } from "./bytes.ts";

/** Forks that start at a block number, in order, by geth's names. */
export const BLOCK_FORKS = [
  "homestead",
  "eip150",
  "eip155",
  "eip158",
  "byzantium",
  "constantinople",
  "petersburg",
  "istanbul",
  "muirGlacier",
  "berlin",
  "london",
  "arrowGlacier",
  "grayGlacier",
  "mergeNetsplit",
] as const;

/** Forks that start at a Unix time, in order. */
export const TIME_FORKS = [
  "shanghai",
  "cancun",
  "prague",
  "osaka",
  "bpo1",
  "bpo2",
  "bpo3",
  "bpo4",
  "bpo5",
] as const;

export type TimeFork = (typeof TIME_FORKS)[number];
export type Fork = (typeof BLOCK_FORKS)[number] | TimeFork;

export interface BlobSchedule {
  readonly target: number;
  readonly max: number;
  readonly baseFeeUpdateFraction: number;
}

/** The first members of an allow list, by role. */
export interface AllowListConfig {
  readonly admins: readonly Address[];
  readonly managers: readonly Address[];
  readonly enabled: readonly Address[];
}

/** The fork that docs/charter.md describes. Amounts are in wei. */
export interface CharterConfig {
  /** Unix seconds. */
  readonly time: number;
  readonly minSeatVotes: bigint;
  readonly minBond: bigint;
  readonly minBaseFee: bigint;
  readonly zeroBaseFee: boolean;
  readonly proposalDeposit: bigint;
  readonly senders?: AllowListConfig | null | undefined;
  readonly deployers?: AllowListConfig | null | undefined;
}

export interface DposConfig {
  readonly validators: readonly Address[];
  /** Seconds, as is the next. */
  readonly blockInterval: number;
  readonly epochInterval: number;
  readonly maxValidators: number;
  readonly maxCandidates: number;
  readonly blockReward: bigint;
  readonly minCandidateBalance: bigint;
  readonly charter?: CharterConfig | null | undefined;
}

export interface ChainConfig {
  readonly chainId: bigint;
  /** The block number or time at which each scheduled fork starts. */
  readonly forks: Readonly<Partial<Record<Fork, number>>>;
  readonly blobSchedule: Readonly<Partial<Record<TimeFork, BlobSchedule>>>;
  readonly depositContractAddress: Address | undefined;
  /** Absent on a chain that is only replayed. */
  readonly dpos: DposConfig | undefined;
}

/** Which forks are in force for one block. */
export interface Rules extends Readonly<Record<Fork, boolean>> {
  readonly chainId: bigint;
  /** The Merge: opcode 0x44 gives `mixHash` in place of the difficulty. */
  readonly paris: boolean;
  readonly blobSchedule: BlobSchedule | undefined;
}

export interface ForkPoint {
  readonly number: number;
  readonly timestamp: number;
  readonly difficulty: bigint;
}

const DEFAULT_BLOB_SCHEDULE: ChainConfig["blobSchedule"] = {
  cancun: { target: 3, max: 6, baseFeeUpdateFraction: 3338477 },
  prague: { target: 6, max: 9, baseFeeUpdateFraction: 5007716 },
};

export function isForkActive(config: ChainConfig, fork: Fork, at: Omit<ForkPoint, "difficulty">): boolean {
  const start = config.forks[fork];
  return start !== undefined && start <= (TIME_FORKS.includes(fork as TimeFork) ? at.timestamp : at.number);
}

const ALL_FORKS = [...BLOCK_FORKS, ...TIME_FORKS];
const knownRules = new WeakMap<ChainConfig, Map<number, Rules>>();

/** Blocks under the same forks get the same object, so rules can key a cache. */
export function rulesAt(config: ChainConfig, at: ForkPoint): Rules {
  const active = ALL_FORKS.map((fork) => isForkActive(config, fork, at));
  const merged = at.difficulty === 0n && isForkActive(config, "london", at);
  const key = active.reduce((bits, on) => bits * 2 + Number(on), Number(merged));
  const known = knownRules.get(config) ?? new Map<number, Rules>();
  knownRules.set(config, known);
  let rules = known.get(key);
  if (!rules) {
    const flags = Object.fromEntries(ALL_FORKS.map((fork, i) => [fork, active[i]])) as Record<Fork, boolean>;
    const schedules = { ...DEFAULT_BLOB_SCHEDULE, ...config.blobSchedule };
    const blobFork = TIME_FORKS.findLast((fork) => flags[fork] && schedules[fork]);
    rules = {
      ...flags,
      // As in geth, Constantinople brings Petersburg with it unless that has a block of its own.
      petersburg: config.forks.petersburg === undefined ? flags.constantinople : flags.petersburg,
      paris: merged || flags.shanghai,
      chainId: config.chainId,
      blobSchedule: blobFork && schedules[blobFork],
    };
    known.set(key, rules);
  }
  return rules;
}
