import type { Address, Hash } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import { AMENDABLE_SETTINGS } from "../../../primitives/dpos-abi.ts";
import { encodeRlp, type RlpInput, RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { keyOf, put, remove, trie } from "./tries.ts";

/** The first byte of a key says what it holds. */
export const Section = {
  status: "00",
  settings: "01",
  stake: "02",
  reports: "03",
  proposal: "04",
  waiting: "05",
} as const;

export function readRecord(state: WorldState, key: string): RlpReader | undefined {
  const value = trie(state, "charter").get(key);
  return value && RlpReader.list(value, "charter trie");
}

export function writeRecord(state: WorldState, key: string, fields: readonly RlpInput[]): void {
  put(state, "charter", key, encodeRlp(fields));
}

/** Each record of a section, with the rest of its key. */
export function* recordsIn(state: WorldState, section: string): Generator<[string, RlpReader]> {
  for (const [key, value] of trie(state, "charter").entries(section)) {
    if (!key.startsWith(section)) return;
    yield [key.slice(section.length), RlpReader.list(value, "charter trie")];
  }
}

/**
 * What the election that ends this epoch may do. After the chain's `first` it judges nobody, as validators were
 * starting up. After the `partial` one in which the charter came, votes have not been watched for long enough.
 */
const STAGES = ["first", "partial", "whole"] as const;

export interface Status {
  /** The block that installed the charter. */
  readonly installedAt: number;
  /** The epoch whose votes are being counted. */
  readonly epoch: number;
  readonly stage: (typeof STAGES)[number];
  /** A clock for bonds, which stands still while finality does: the elections that have been finalized. */
  readonly finalElections: number;
  /** The number of the election block that is counted next, once it is final. 0 if there is none yet. */
  readonly openElection: number;
  readonly proposalCount: number;
  /** The number of the last recovery checkpoint that excluded validators, or 0. */
  readonly lastExclusion: number;
}

/** Nothing before the charter. */
export function findStatus(state: WorldState): Status | undefined {
  const fields = readRecord(state, Section.status);
  return (
    fields && {
      installedAt: fields.number("installedAt"),
      epoch: fields.number("epoch"),
      stage: STAGES[fields.number("stage")] as Status["stage"],
      finalElections: fields.number("finalElections"),
      openElection: fields.number("openElection"),
      proposalCount: fields.number("proposalCount"),
      lastExclusion: fields.number("lastExclusion"),
    }
  );
}

export function getStatus(state: WorldState): Status {
  const status = findStatus(state);
  if (!status) throw new Error("this state has no charter");
  return status;
}

export function setStatus(state: WorldState, status: Status): void {
  const { installedAt, epoch, stage, finalElections, openElection, proposalCount, lastExclusion } = status;
  writeRecord(state, Section.status, [
    installedAt,
    epoch,
    STAGES.indexOf(stage),
    finalElections,
    openElection,
    proposalCount,
    lastExclusion,
  ]);
}

export type Figures = Readonly<Record<(typeof AMENDABLE_SETTINGS)[number], bigint>>;

/** The genesis's DPoS settings, with the figures that are in force in their place. */
export type Settings = Omit<DposConfig, "charter"> & Omit<Figures, "maxValidators">;

export function getFigures(state: WorldState): Figures | undefined {
  const fields = readRecord(state, Section.settings);
  return (
    fields && (Object.fromEntries(AMENDABLE_SETTINGS.map((name) => [name, fields.bigint(name)])) as Figures)
  );
}

export function setFigures(state: WorldState, figures: Figures): void {
  writeRecord(
    state,
    Section.settings,
    AMENDABLE_SETTINGS.map((name) => figures[name]),
  );
}

export function getSettings(config: DposConfig, state: WorldState): Settings {
  const figures = getFigures(state);
  if (figures) return { ...config, ...figures, maxValidators: Number(figures.maxValidators) };
  return { ...config, minSeatVotes: 0n, minBond: 0n, minBaseFee: 0n, proposalDeposit: 0n };
}

/** What the charter keeps of an account that has stood, bonded or minted. */
export interface Stake {
  readonly bond: bigint;
  /** The count of finalized elections from which the bond may be withdrawn, if its owner has no part by then. */
  readonly releaseAt: number;
  /** It has sent a transaction to the system contract, or sealed a block. */
  readonly hasKey: boolean;
  readonly isBanned: boolean;
  /** Named by the operators in a recovery, and so spared what a genesis validator is. */
  readonly isAppointed: boolean;
  /** Has been lost or removed, and so stands as any newcomer does. */
  readonly isDemoted: boolean;
  /** Those of its last two blocks, the older first. */
  readonly commitments: readonly Commitment[];
}

/** To a secret that is derived from the slot. */
export interface Commitment {
  readonly slot: number;
  readonly hash: Hash;
}

const NO_STAKE: Stake = {
  bond: 0n,
  releaseAt: 0,
  hasKey: false,
  isBanned: false,
  isAppointed: false,
  isDemoted: false,
  commitments: [],
};

export function getStake(state: WorldState, address: Address): Stake {
  const fields = readRecord(state, Section.stake + keyOf(address));
  if (!fields) return NO_STAKE;
  return {
    bond: fields.bigint("bond"),
    releaseAt: fields.number("releaseAt"),
    hasKey: fields.number("hasKey") === 1,
    isBanned: fields.number("isBanned") === 1,
    isAppointed: fields.number("isAppointed") === 1,
    isDemoted: fields.number("isDemoted") === 1,
    commitments: fields.items("commitments", (list) => ({
      slot: list.number("slot"),
      hash: list.hex("hash", 32),
    })),
  };
}

export function updateStake(state: WorldState, address: Address, change: Partial<Stake>): void {
  const stake = { ...getStake(state, address), ...change };
  const flags = [stake.hasKey, stake.isBanned, stake.isAppointed, stake.isDemoted].map(Number);
  const commitments = stake.commitments.flatMap(({ slot, hash }) => [slot, hash]);
  writeRecord(state, Section.stake + keyOf(address), [stake.bond, stake.releaseAt, ...flags, commitments]);
}

/** The slot of its last block under the charter, or 0. */
export function lastSealedSlot(state: WorldState, address: Address): number {
  return getStake(state, address).commitments.at(-1)?.slot ?? 0;
}

/** The winners of the last election that the limit on newcomers kept out, the longest waiting first. */
export function getWaitingList(state: WorldState): Address[] {
  return readRecord(state, Section.waiting)?.items("waiting", (list) => list.hex("candidate", 20)) ?? [];
}

export function setWaitingList(state: WorldState, candidates: readonly Address[]): void {
  writeRecord(state, Section.waiting, [candidates]);
}

export function removeRecords(state: WorldState, prefix: string): void {
  remove(state, "charter", prefix);
}
