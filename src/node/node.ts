import { DposEngine } from "../consensus/dpos/engine.ts";
import { type Hex, toHex } from "../primitives/bytes.ts";
import type { Transaction, TransactionError } from "../primitives/transaction.ts";
import type { ColdStore } from "../storage/cold-store.ts";
import { type Database, StorageFullError } from "../storage/database.ts";
import { BackgroundTask } from "./background-task.ts";
import type { Chain } from "./chain/chain.ts";
import type { History } from "./chain/history.ts";
import { Importer } from "./chain/importer.ts";
import { type Clock, waitUntil } from "./clock.ts";
import { Minter } from "./minting/minter.ts";
import { openStore, type Store } from "./open-store.ts";
import { DEFAULT_LIMITS, type Limits, type Logger, type NodeOptions } from "./options.ts";
import { CatchUp } from "./peers/catch-up.ts";
import { Gossip } from "./peers/gossip.ts";
import { PeerSet } from "./peers/peer-set.ts";
import { decodeRequest, encodeReply, ProtocolError } from "./peers/protocol.ts";
import { PushedBlocks } from "./peers/pushed-blocks.ts";
import { Responder } from "./peers/responder.ts";
import { SnapshotSync } from "./peers/snapshot-sync.ts";
import { Pool } from "./pool/pool.ts";
import { Rounds } from "./rounds.ts";
import { EvidenceLog } from "./voting/evidence.ts";
import { SigningRecord } from "./voting/signing-record.ts";
import { Voting } from "./voting/voting.ts";

/** A replica that has to ask for blocks should ask once the slot's block exists. */
const REPLICA_TICK_OFFSET_MS = 400;
/** A tick stops waiting this long before the next is due. */
const TICK_MARGIN_MS = 60;
/** The rest of the database is left for pruning and archiving, which must write a little to free a lot. */
const FULL_SHARE = 0.99;
const RETRY_WHEN_FULL_MS = 30_000;
const RETRY_ARCHIVE_MS = 5000;

/** The parts that only a DPoS chain has. */
export interface Dpos {
  readonly engine: DposEngine;
  readonly voting: Voting;
  readonly evidence: EvidenceLog;
  /** Only with a key. */
  readonly minter: Minter | undefined;
  readonly catchUp: CatchUp;
  readonly snapshotSync: SnapshotSync;
}

/**
 * One full node, with no platform in it: it is handed its storage, clock and peers. Whoever hosts it calls
 * `tick` at each `nextTickMs`, and `exchange` for each peer's request.
 */
export class Node {
  readonly chain: Chain;
  readonly history: History;
  readonly pool: Pool;
  readonly peers: PeerSet;
  readonly db: Database;
  readonly cold: ColdStore;
  readonly limits: Limits;
  readonly clock: Clock;
  readonly dpos: Dpos | undefined;
  readonly #store: Store;
  readonly #importer: Importer;
  readonly #log: Logger;
  readonly #archiving: BackgroundTask;
  readonly #network: { rounds: Rounds; responder: Responder; snapshotting: BackgroundTask } | undefined;
  #fullUntilMs = 0;
  #archiveAfterMs = 0;

  /** Throws `IncompatibleDataError` for data of a newer format or another genesis. */
  constructor(options: NodeOptions) {
    const { clock, log = () => {} } = options;
    const freshId = (options.randomId?.() ?? toHex(crypto.getRandomValues(new Uint8Array(8)))) as Hex;
    this.limits = { ...DEFAULT_LIMITS, ...options.limits };
    this.clock = clock;
    this.#log = log;
    this.#store = openStore(options, this.limits, freshId);
    const { db, cold, chain, history, housekeeping } = this.#store;
    this.db = db;
    this.cold = cold;
    this.chain = chain;
    this.history = history;
    const allowUnprotected = options.allowUnprotected ?? false;
    this.pool = new Pool({ chain, db, clock, limits: this.limits, allowUnprotected });
    this.peers = new PeerSet(options.peers ?? (() => []), chain.genesis.hash, clock, log);
    this.#importer = new Importer({
      chain,
      history,
      clock,
      knownSender: (hash) => this.pool.get(hash)?.from,
    });
    this.#archiving = new BackgroundTask(
      () => housekeeping.archive(),
      (error) => {
        this.#archiveAfterMs = clock.now() + RETRY_ARCHIVE_MS;
        this.#report(error);
      },
    );
    if (chain.engine instanceof DposEngine) {
      this.dpos = this.#assembleDpos(options, chain.engine);
      this.#network = this.#assembleNetwork(this.dpos, freshId);
    }
  }

  /** A full node serves reads and goes on pruning and archiving, but takes no blocks or transactions. */
  get isFull(): boolean {
    return this.clock.now() < this.#fullUntilMs || this.db.sizeBytes > this.limits.databaseBytes * FULL_SHARE;
  }

  /** Tells of each block from elsewhere that this node has executed, with the work that it took. */
  get executed(): Importer["executed"] {
    return this.#importer.executed;
  }

  /** Always in the future. */
  get nextTickMs(): number {
    const offset = this.dpos?.minter ? 0 : REPLICA_TICK_OFFSET_MS;
    return (Math.floor((this.clock.now() - offset) / 1000) + 1) * 1000 + offset;
  }

  /** One second's work. It is safe to run late, twice, or while the last one is still running. */
  async tick(): Promise<void> {
    const { clock } = this;
    const endMs = this.nextTickMs - TICK_MARGIN_MS;
    this.peers.refresh();
    try {
      if (this.#network && !this.isFull) {
        const { snapshotting, rounds } = this.#network;
        await (this.dpos?.snapshotSync.pending
          ? waitUntil(clock, endMs, snapshotting.run())
          : rounds.run(endMs));
      }
    } catch (error) {
      this.#report(error);
    }
    try {
      await this.chain.lock.run(async () => {
        this.#tidy();
        this.pool.maintain();
      });
    } catch (error) {
      this.#report(error);
    }
    if (this.cold.available && clock.now() >= this.#archiveAfterMs)
      await waitUntil(clock, endMs, this.#archiving.run());
  }

  /** Answers a peer. `sibling` says that the request comes from this deployment, not just through it. */
  async exchange(request: Uint8Array, sibling: boolean): Promise<Uint8Array> {
    const responder = this.#network?.responder;
    if (!responder) throw new ProtocolError("a replayed chain has no peers");
    const { hash } = this.chain.genesis;
    try {
      return encodeReply(hash, await responder.answer(decodeRequest(hash, request), sibling));
    } catch (error) {
      throw this.#noticeFull(error);
    }
  }

  /** Gives each transaction's refusal, or nothing for one that is now durable. */
  submit(transactions: readonly Transaction[]): (TransactionError | undefined)[] {
    if (this.isFull) throw new StorageFullError();
    try {
      return this.pool.submit(transactions);
    } catch (error) {
      throw this.#noticeFull(error);
    }
  }

  /** Imports a block from a file, and says whether it was new. Throws a `BlockError` or `DecodeError` if bad. */
  importBlock(raw: Uint8Array): Promise<boolean> {
    return this.chain.lock.run(async () => {
      if (this.isFull) throw new StorageFullError();
      const added = await this.#importer.import(raw);
      this.#tidy();
      return added;
    });
  }

  #tidy(): void {
    this.#store.housekeeping.prune();
    this.#store.indexer.writeIfDue();
  }

  #noticeFull(error: unknown): unknown {
    if (error instanceof StorageFullError) this.#fullUntilMs = this.clock.now() + RETRY_WHEN_FULL_MS;
    return error;
  }

  #report(error: unknown): void {
    this.#noticeFull(error);
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause.message : "";
    const { name = "", stack = "" } = error instanceof Error ? error : {};
    this.#log("error", "work failed", { error: String(error), name, cause, stack });
  }

  #assembleDpos(options: NodeOptions, engine: DposEngine): Dpos {
    const { chain, history, db, pool, peers, clock } = this;
    const [importer, log] = [this.#importer, this.#log];
    const record = options.signer && new SigningRecord(db, options.signer, chain.genesis.hash);
    const evidence = new EvidenceLog(db, log);
    const voting = new Voting(chain, evidence, record);
    importer.sealed.add((header) => {
      evidence.noteSeal(engine.author(header), header);
      voting.noteCertificate(header);
    });
    const { gasLimitTarget, syncCheckpoint: checkpoint } = options;
    const onError = (error: unknown) => this.#report(error);
    const minting = { chain, history, engine, pool, db, importer, voting, gasLimitTarget, onError };
    return {
      engine,
      voting,
      evidence,
      minter: record && new Minter({ ...minting, record, blockWorkMs: this.limits.blockWorkMs }),
      catchUp: new CatchUp({ chain, importer, peers, clock, log, tidy: () => this.#tidy() }),
      snapshotSync: new SnapshotSync({ chain, db, states: this.#store.states, peers, log, checkpoint }),
    };
  }

  #assembleNetwork({ engine, voting, minter, catchUp, snapshotSync }: Dpos, poolId: Hex) {
    const { chain, history, pool, peers, clock } = this;
    const onError = (error: unknown) => this.#report(error);
    const gossip = new Gossip({ chain, pool, voting, peers, clock, onError });
    const rounds = new Rounds({
      config: engine.config,
      chain,
      voting,
      minter,
      peers,
      gossip,
      catchUp,
      clock,
      onError,
    });
    const responder = new Responder({
      chain,
      history,
      states: this.#store.states,
      pushed: new PushedBlocks({ chain, engine, importer: this.#importer, clock }),
      pool,
      poolId,
      voting,
      takesChanges: () => !this.isFull && !snapshotSync.pending,
      onGathered: () => {
        rounds.gatheredMs = clock.now();
      },
    });
    return { rounds, responder, snapshotting: new BackgroundTask(() => snapshotSync.run(), onError) };
  }
}
