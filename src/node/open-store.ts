import { createEngine } from "../consensus/engines.ts";
import type { Hex } from "../primitives/bytes.ts";
import { StateStore } from "../state/state-store.ts";
import { BlockArchive } from "../storage/block-archive.ts";
import { BlockStore } from "../storage/block-store.ts";
import { ColdStore } from "../storage/cold-store.ts";
import { Database } from "../storage/database.ts";
import { HashIndex } from "../storage/hash-index.ts";
import { migrate } from "../storage/migrate.ts";
import { Chain } from "./chain/chain.ts";
import { installGenesis } from "./chain/genesis-block.ts";
import { History } from "./chain/history.ts";
import { Housekeeping } from "./chain/housekeeping.ts";
import { Indexer } from "./chain/indexer.ts";
import type { Limits, NodeOptions } from "./options.ts";

export interface Store {
  readonly db: Database;
  readonly cold: ColdStore;
  readonly states: StateStore;
  readonly chain: Chain;
  readonly history: History;
  readonly indexer: Indexer;
  readonly housekeeping: Housekeeping;
}

const STORE_ID_KEY = "storeId";

/** Migrates and opens a node's data. Data of a newer format or another genesis is refused untouched. */
export function openStore(options: NodeOptions, limits: Limits, freshId: Hex): Store {
  const { genesis, clock } = options;
  const { config } = genesis;
  const db = new Database(options.storage);
  const blocks = new BlockStore(db, limits.headerCacheBytes);
  const engine = createEngine(config, {
    genesis: () => chain.genesis,
    recoveryCheckpoints: options.recoveryCheckpoints ?? [],
  });
  const prunes = limits.stateHistoryBlocks < Number.POSITIVE_INFINITY;
  const { states, storeId } = db.transaction(() => {
    migrate(db, options.migrations);
    const opened = new StateStore(db, {
      cacheBytes: limits.stateCacheBytes,
      sweepSlackBytes: prunes ? limits.sweepSlackBytes : Number.POSITIVE_INFINITY,
    });
    installGenesis({ db, blocks, states: opened }, genesis, engine);
    // Nodes share a bucket, and one that is wiped must not take its predecessor's objects for its own.
    if (!db.getMeta(STORE_ID_KEY)) db.setMeta(STORE_ID_KEY, freshId.slice(2));
    return { states: opened, storeId: db.getMeta<string>(STORE_ID_KEY) };
  });
  const chain: Chain = new Chain({ config, engine, db, blocks, states, clock });
  const cold = new ColdStore(options.bucket, `${chain.genesis.hash.slice(2, 10)}/${storeId}/`);
  const archive = new BlockArchive(db, cold);
  const hashIndex = new HashIndex(db, cold);
  const indexer = new Indexer(chain, db, hashIndex, limits.indexBatchEntries);
  const firstShard = Number.parseInt(freshId.slice(-2), 16);
  const housekeeping = new Housekeeping(
    { chain, db, states, indexer, archive, hashIndex, limits },
    firstShard,
  );
  return { db, cold, states, chain, history: new History(chain, archive, indexer), indexer, housekeeping };
}
