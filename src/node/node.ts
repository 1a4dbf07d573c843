import type { Participant } from "../consensus/participant.ts";
import { type Hex, toHex } from "../primitives/bytes.ts";
import type { Transaction, TransactionError } from "../primitives/transaction.ts";
import { BackgroundTask } from "../runtime/background-task.ts";
import type { Clock } from "../runtime/clock.ts";
import { Deadline } from "../runtime/deadline.ts";
import type { Logger } from "../runtime/logger.ts";
import type { ColdStore } from "../storage/cold-store.ts";
import { type Database, StorageFullError } from "../storage/database.ts";
import type { Chain } from "./chain/chain.ts";
import { ForkChange } from "./chain/fork-change.ts";
import type { History } from "./chain/history.ts";
import { Importer } from "./chain/importer.ts";
import { Minter } from "./minting/minter.ts";
import { Rounds } from "./minting/rounds.ts";
import { openStore, type Store } from "./open-store.ts";
import { DEFAULT_LIMITS, type Limits, type NodeOptions } from "./options.ts";
import { CatchUp } from "./peers/catch-up.ts";
import { Gossip } from "./peers/gossip.ts";
import { PeerSet } from "./peers/peer-set.ts";
import { decodeRequest, encodeReply } from "./peers/protocol.ts";
import { PushedBlocks } from "./peers/pushed-blocks.ts";
import { Responder } from "./peers/responder.ts";
import { SnapshotSync } from "./peers/snapshot-sync.ts";
import { Pool } from "./pool/pool.ts";

/** A replica that has to ask for blocks should ask once the slot's block exists. */
const REPLICA_TICK_OFFSET_MS = 400;
/** A tick stops waiting this long before the next is due. */
const TICK_MARGIN_MS = 60;
/** The rest of the database is left for pruning and archiving, which must write a little to free a lot. */
const FULL_SHARE = 0.99;
const RETRY_WHEN_FULL_MS = 30_000;
const RETRY_ARCHIVE_MS = 5000;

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
  readonly participant: Participant;
  /** Only with a key, on a chain that is minted. */
  readonly minter: Minter | undefined;
  readonly catchUp: CatchUp;
  readonly snapshotSync: SnapshotSync;
  readonly #store: Store;
  readonly #forkChange: ForkChange;
  readonly #importer: Importer;
  readonly #log: Logger;
  readonly #archiving: BackgroundTask;
  readonly #snapshotting: BackgroundTask;
  readonly #responder: Responder;
  /** Absent on a chain that nobody mints, which has no slots to keep. */
  readonly #rounds: Rounds | undefined;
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
    const { db, cold, chain, history, states, housekeeping } = this.#store;
    this.db = db;
    this.cold = cold;
    this.chain = chain;
    this.history = history;
    this.#forkChange = new ForkChange(chain, db);
    const allowUnprotected = options.allowUnprotected ?? false;
    this.pool = new Pool({ chain, db, clock, limits: this.limits, allowUnprotected });
    this.peers = new PeerSet(
      options.peers ?? (() => []),
      chain.genesis.hash,
      chain.engine.fork?.digest,
      clock,
      log,
    );
    const importer = new Importer({
      chain,
      history,
      clock,
      knownSender: (hash) => this.pool.get(hash)?.from,
    });
    this.#importer = importer;
    this.#archiving = new BackgroundTask(
      () => housekeeping.archive(),
      (error) => {
        this.#archiveAfterMs = clock.now() + RETRY_ARCHIVE_MS;
        this.#report(error);
      },
    );
    const { peers } = this;
    const { signer, syncCheckpoint: checkpoint, siblingCheckpoint } = options;
    this.participant = chain.engine.join({
      chain,
      db,
      clock,
      log,
      signer,
      signingPauseBlocks: this.limits.signingPauseBlocks,
      isCaughtUp: () => this.#isCaughtUp(options.expectsPeers ?? false),
    });
    importer.sealed.add((header) => this.participant.noteSeal(header));
    this.minter = this.#openMinter(options);
    this.catchUp = new CatchUp({ chain, importer, peers, clock, log, tidy: () => this.#tidy() });
    this.snapshotSync = new SnapshotSync({ chain, db, states, peers, log, checkpoint, siblingCheckpoint });
    this.#snapshotting = new BackgroundTask(() => this.snapshotSync.run(), this.#report);
    this.#rounds = this.#openRounds();
    this.#responder = this.#openResponder(freshId);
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
    const offset = this.minter ? 0 : REPLICA_TICK_OFFSET_MS;
    return (Math.floor((this.clock.now() - offset) / 1000) + 1) * 1000 + offset;
  }

  /** One second's work. It is safe to run late, twice, or while the last one is still running. */
  async tick(): Promise<void> {
    const { clock } = this;
    const end = new Deadline(clock, this.nextTickMs - TICK_MARGIN_MS);
    this.peers.refresh();
    try {
      if (this.#forkChange.isPending) await this.chain.lock.run(async () => this.#forkChange.step());
      if (this.#rounds && this.#takesChanges) {
        await (this.snapshotSync.pending ? end.wait(this.#snapshotting.run()) : this.#rounds.run(end.atMs));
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
    if (this.cold.available && clock.now() >= this.#archiveAfterMs) await end.wait(this.#archiving.run());
  }

  /** Answers a peer. `sibling` says that the request comes from this deployment, not just through it. */
  async exchange(request: Uint8Array, sibling: boolean): Promise<Uint8Array> {
    const { hash } = this.chain.genesis;
    try {
      return encodeReply(hash, await this.#responder.answer(decodeRequest(hash, request), sibling));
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
      while (this.#forkChange.isPending) this.#forkChange.step();
      const added = await this.#importer.import(raw);
      this.#tidy();
      return added;
    });
  }

  get #takesChanges(): boolean {
    return !this.isFull && !this.#forkChange.isPending;
  }

  #isCaughtUp(expectsPeers: boolean): boolean {
    const foreign = this.peers.all().filter(({ peer }) => !peer.sibling);
    const hasHeard =
      foreign.some(({ heardMs }) => heardMs !== undefined) || (foreign.length === 0 && !expectsPeers);
    return hasHeard && !this.catchUp.target;
  }

  #tidy(): void {
    this.#store.housekeeping.prune();
    this.#store.indexer.writeIfDue();
  }

  #noticeFull(error: unknown): unknown {
    if (error instanceof StorageFullError) this.#fullUntilMs = this.clock.now() + RETRY_WHEN_FULL_MS;
    return error;
  }

  readonly #report = (error: unknown): void => {
    this.#noticeFull(error);
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause.message : "";
    const { name = "", stack = "" } = error instanceof Error ? error : {};
    this.#log("error", "work failed", { error: String(error), name, cause, stack });
  };

  #openMinter({ gasLimitTarget }: NodeOptions): Minter | undefined {
    const { chain, history, pool, db } = this;
    const { schedule } = chain.engine;
    const { sealer } = this.participant;
    if (!schedule || !sealer) return undefined;
    const { blockWorkMs } = this.limits;
    const building = { chain, history, pool, onError: this.#report };
    return new Minter({
      ...building,
      db,
      importer: this.#importer,
      schedule,
      sealer,
      gasLimitTarget,
      blockWorkMs,
    });
  }

  #openRounds(): Rounds | undefined {
    const { chain, pool, participant, minter, peers, catchUp, clock } = this;
    const { schedule } = chain.engine;
    if (!schedule) return undefined;
    const shared = { chain, participant, peers, clock, onError: this.#report };
    return new Rounds({ ...shared, schedule, minter, catchUp, gossip: new Gossip({ ...shared, pool }) });
  }

  #openResponder(poolId: Hex): Responder {
    const { chain, history, pool, participant, clock } = this;
    const rounds = this.#rounds;
    return new Responder({
      chain,
      clock,
      history,
      states: this.#store.states,
      pushed: new PushedBlocks({ chain, importer: this.#importer, clock }),
      pool,
      poolId,
      participant,
      takesChanges: () => rounds !== undefined && this.#takesChanges && !this.snapshotSync.pending,
      onGathered() {
        if (rounds) rounds.gatheredMs = clock.now();
      },
    });
  }
}
