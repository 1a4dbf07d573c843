import type { Genesis } from "../primitives/genesis.ts";
import type { BlockRef, RecoveryCheckpoint } from "../primitives/header.ts";
import type { Signer } from "../primitives/signature.ts";
import type { Clock } from "../runtime/clock.ts";
import type { Logger } from "../runtime/logger.ts";
import type { Bucket } from "../storage/cold-store.ts";
import type { SqlDriver } from "../storage/database.ts";
import type { Peer } from "./peers/peer-set.ts";

const MIB = 1024 * 1024;

/** The memory figures are chosen so that five nodes and a gateway fit in one isolate of 128 MB. */
export const DEFAULT_LIMITS = {
  /** How many recent blocks keep their state. Infinity keeps all. */
  stateHistoryBlocks: 3600,
  /** How many recent blocks stay in SQLite when there is a bucket. BLOCKHASH needs 256. */
  localBlocks: 1024,
  segmentBlocks: 1024,
  /** Hashes gathered in memory before they are written to the index. */
  indexBatchEntries: 4096,
  /** The local entries at which a shard of the index moves to the bucket. */
  indexShardBytes: 4096,
  sweepSlackBytes: MIB,
  /** The platform's cap on one object. */
  databaseBytes: 10_000_000_000,
  stateCacheBytes: 4 * MIB,
  headerCacheBytes: MIB / 2,

  /** Counted work for each second of block interval. */
  blockWorkMs: 250,

  /** How many blocks a key that has lost its signing record lets pass before it votes again. */
  signingPauseBlocks: 256,
  transactionBytes: 128 * 1024,
  poolTransactions: 16_384,
  /** At the default count. It grows in step with a larger one. */
  poolBytes: 10 * MIB,
  /** The part of `poolBytes` for transactions gathered from peers, who keep them. */
  poolBorrowedBytes: 4 * MIB,
  gappedPerSender: 64,
  /** For transactions that are gapped, unaffordable or priced under the base fee. */
  stuckLifetimeMs: 3 * 3600 * 1000,
};

export type Limits = typeof DEFAULT_LIMITS;

export interface IsolateShare {
  /** How many nodes may be in one isolate, and how many of those serve clients' reads. */
  readonly nodes: number;
  readonly readers: number;
  readonly isReader: boolean;
  readonly transactionBytes: number;
}

const DEFAULT_NODES = 5;

/** One node's caches, so that any number of nodes together hold about what the default five do. */
export function cacheLimits({ nodes, readers, isReader, transactionBytes }: IsolateShare) {
  const { stateCacheBytes, headerCacheBytes, poolBorrowedBytes } = DEFAULT_LIMITS;
  const share = Math.min(1, DEFAULT_NODES / nodes);
  // A reader counts twice, as clients ask about far more accounts than blocks touch.
  const stateShare = Math.min(1, (DEFAULT_NODES + 1) / (nodes + readers)) * (isReader ? 2 : 1);
  return {
    stateCacheBytes: Math.floor(stateCacheBytes * stateShare),
    headerCacheBytes: Math.floor(headerCacheBytes * share),
    // Never less than a full block of transfers, or than room for the largest transaction.
    poolBorrowedBytes: Math.max(Math.floor(poolBorrowedBytes * share), MIB, 2 * transactionBytes),
  };
}

export interface NodeOptions {
  readonly genesis: Genesis;
  readonly storage: SqlDriver;
  /** The text of each file in migrations/, in order. */
  readonly migrations: readonly string[];
  readonly clock: Clock;
  /** With a key the node is a validator, and without one a read replica. */
  readonly signer?: Signer;
  /** Asked on each tick, so the list may change. */
  readonly peers?: () => readonly Peer[];
  /** Other deployments are configured, though `peers` lists them only after a handshake. */
  readonly expectsPeers?: boolean;
  readonly bucket?: Bucket;
  readonly log?: Logger;
  readonly limits?: Partial<Limits>;
  /** The gas limit that this node's blocks move towards. By default the genesis's, so that no one validator can shift it. */
  readonly gasLimitTarget?: bigint;
  /** Take transactions that lack EIP-155's replay protection. */
  readonly allowUnprotected?: boolean;
  /** A finalized block from whose state an empty node starts, in place of executing all before it. */
  readonly syncCheckpoint?: BlockRef;
  /** The finalized block of a node of this deployment that has pruned the state of block `number`. */
  readonly siblingCheckpoint?: (number: number) => Promise<BlockRef | undefined>;
  /** Blocks from which the operators have agreed to restart finality. */
  readonly recoveryCheckpoints?: readonly RecoveryCheckpoint[];
  /** Only needs to differ between nodes and between wake-ups. The simulator passes its seeded source. */
  readonly randomId?: () => string;
}
