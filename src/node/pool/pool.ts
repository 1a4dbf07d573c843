import { TRANSFER_GAS } from "../../execution/transaction-rules.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { type Transaction, TransactionError } from "../../primitives/transaction.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Listeners } from "../../runtime/listeners.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { Database } from "../../storage/database.ts";
import type { Chain } from "../chain/chain.ts";
import type { Limits } from "../options.ts";
import {
  type Admission,
  type AdmissionPolicy,
  checkPolicy,
  checkReplacement,
  checkValidity,
  isStillValid,
} from "./admission.ts";
import { Capacity } from "./capacity.ts";
import { entryOf, type PoolEntry, transactionOf } from "./entry.ts";
import { GossipQueue } from "./gossip-queue.ts";
import { Journal } from "./journal.ts";
import { SenderQueue } from "./sender-queue.ts";

export interface PoolParts {
  readonly chain: Chain;
  readonly db: Database;
  readonly clock: Clock;
  readonly limits: Limits;
  readonly allowUnprotected: boolean;
}

/**
 * - `submitted`: sent to this node, which answers for it.
 * - `restored`: answered for already, and back from the journal or a dropped block.
 * - `borrowed`: gathered from the node that answers for it.
 */
type Origin = "submitted" | "restored" | "borrowed";

const SENDERS_REVIEWED_PER_TICK = 128;
const TOO_HEAVY_REMEMBERED = 1024;

/** Transactions that wait for a block. */
export class Pool {
  readonly added = new Listeners<PoolEntry>();
  readonly capacity: Capacity;
  readonly #chain: Chain;
  readonly #clock: Clock;
  readonly #limits: Limits;
  readonly #policy: AdmissionPolicy;
  readonly #journal: Journal;
  /** In order of arrival. */
  readonly #entries = new Map<Hash, PoolEntry>();
  readonly #queues = new Map<Address, SenderQueue>();
  /** Senders whose accounts the main chain has changed since the pool last looked. */
  readonly #changed = new Set<Address>();
  #droppedRows: number[] = [];
  readonly #tooHeavy = new EvictingMap<Hash, true>(TOO_HEAVY_REMEMBERED);
  readonly #gossip = new GossipQueue();
  #sequence = 0;
  /** The entries up to this one have been through a reorg or a restart, so their funds may be on their way back. */
  #lastRestored = 0;

  constructor({ chain, db, clock, limits, allowUnprotected }: PoolParts) {
    this.#chain = chain;
    this.#clock = clock;
    this.#limits = limits;
    this.#policy = { ...limits, allowUnprotected };
    this.#journal = new Journal(db);
    this.capacity = new Capacity(this.#queues, limits);
    this.capacity.reprice(this.#baseFee);
    this.#restore(this.#journal.storedIds());
    chain.leaving.add((block) => {
      // Journaled before the block goes, so that no crash can lose them.
      const dropped = block.transactions().map(({ raw, from }) => ({ raw, from, arrivedMs: clock.now() }));
      this.#droppedRows.unshift(...this.#journal.store(dropped));
      for (const { from } of dropped) this.#noteChange(from);
      this.#lastRestored = this.#sequence;
    });
    chain.joined.add(({ transactions }) => {
      for (const { from } of transactions) this.#noteChange(from);
    });
    chain.moved.add(() => this.#followHead());
  }

  get size(): number {
    return this.#entries.size;
  }

  get(hash: Hash): PoolEntry | undefined {
    return this.#entries.get(hash);
  }

  /** For producers: see `GossipQueue`. */
  gossipAfter(number: number): Iterable<[PoolEntry, number]> {
    return this.#gossip.after(number, this.#baseFee);
  }

  /** For reading only. */
  queues(): ReadonlyMap<Address, SenderQueue> {
    return this.#queues;
  }

  /** The nonce of the sender's next transaction, counting those that wait here. */
  pendingNonce(address: Address): bigint {
    const state = this.#chain.stateAt(this.#chain.head);
    this.#review(address, state);
    return this.#queues.get(address)?.nextNonce ?? state.nonce(address);
  }

  /** Takes transactions for good: those with no error in the result are durable once this returns. */
  submit(transactions: readonly Transaction[]): (TransactionError | undefined)[] {
    const admission = this.#admission();
    const outcomes = transactions.map((tx) => this.#tryAdd(tx, "submitted", admission));
    const taken = outcomes.filter(
      (entry): entry is PoolEntry => !(entry instanceof Error) && this.#holds(entry),
    );
    try {
      this.#journal.keep(taken);
    } catch (error) {
      // What the batch displaced is still in the journal, so start again from that.
      for (const entry of [...this.#entries.values()].reverse()) this.remove(entry);
      this.#journal.forgetChanges();
      this.#restore(this.#journal.storedIds());
      throw error;
    }
    for (const entry of taken) this.added.emit(entry);
    return outcomes.map((outcome) => {
      if (outcome instanceof Error) return outcome;
      const kept = this.#queues.get(outcome.from)?.at(outcome.nonce);
      return kept ? undefined : new TransactionError("transaction underpriced: txpool is full");
    });
  }

  borrow(transactions: readonly Transaction[]): void {
    if (transactions.length === 0) return;
    const admission = this.#admission();
    for (const tx of transactions) {
      const outcome = this.#tryAdd(tx, "borrowed", admission);
      if (!(outcome instanceof Error)) this.added.emit(outcome);
    }
  }

  remove(entry: PoolEntry): void {
    const queue = this.#queues.get(entry.from);
    if (!queue || !this.#holds(entry)) return;
    queue.remove(entry);
    this.#settle(entry.from, queue);
    this.#forget(entry);
  }

  /** For an entry too heavy for any block. Its lender will offer it again, and must not be listened to. */
  giveUpOn(entry: PoolEntry): void {
    this.#tooHeavy.set(entry.hash, true);
    this.remove(entry);
  }

  /** For an entry that a block refused. It goes if no block can ever take it, and otherwise waits. */
  setAside(entry: PoolEntry): void {
    const admission = this.#admission();
    this.#review(entry.from, admission.state);
    if (!isStillValid(entry, admission)) this.remove(entry);
  }

  /** Looks again at a few senders: an account can change with no transaction of its own. */
  maintain(): void {
    this.#journal.compact();
    if (this.#queues.size === 0) return;
    const admission = this.#admission();
    const expiredMs = this.#clock.now() - this.#limits.stuckLifetimeMs;
    let left = Math.min(this.#queues.size, SENDERS_REVIEWED_PER_TICK);
    for (const [address, queue] of this.#queues) {
      if (left-- === 0) break;
      // To the back of the line.
      this.#queues.delete(address);
      this.#queues.set(address, queue);
      this.#review(address, admission.state);
      const [first] = queue.entries;
      if (first && !isStillValid(first, admission)) this.remove(first);
      const priced = (first?.maxFeePerGas ?? 0n) >= (this.#baseFee ?? 0n);
      for (const entry of queue.entries.slice(priced ? queue.readyCount : 0)) {
        if (entry.arrivedMs < expiredMs) this.remove(entry);
        else this.#dropIfUnpayable(entry, admission.state);
      }
    }
  }

  /** geth drops such a transaction at once. Here it waits until no reorg can give the funds back. */
  #dropIfUnpayable(entry: PoolEntry, state: WorldState): void {
    const { head, finalized } = this.#chain;
    if (entry.cost <= state.balance(entry.from) || entry.sequence <= this.#lastRestored) {
      entry.unpayableSince = undefined;
      return;
    }
    entry.unpayableSince ??= head.header.number;
    if (entry.unpayableSince > finalized) return;
    this.#journal.erase(entry);
    this.remove(entry);
  }

  get #baseFee(): bigint | undefined {
    return this.#chain.head.header.baseFeePerGas;
  }

  #holds(entry: PoolEntry): boolean {
    return this.#entries.get(entry.hash) === entry;
  }

  #noteChange(address: Address): void {
    if (this.#queues.has(address)) this.#changed.add(address);
  }

  #followHead(): void {
    this.capacity.reprice(this.#baseFee);
    if (this.#changed.size > 0) {
      const state = this.#chain.stateAt(this.#chain.head);
      for (const address of this.#changed) this.#review(address, state);
      this.#changed.clear();
    }
    this.#restore(this.#droppedRows.splice(0));
  }

  #review(address: Address, state: WorldState): void {
    const queue = this.#queues.get(address);
    if (!queue) return;
    const mined = queue.follow(state.nonce(address), state.balance(address));
    if (mined.length > 0) queue.servedAt = ++this.#sequence;
    for (const entry of mined) this.#forget(entry);
    this.#settle(address, queue);
  }

  #settle(address: Address, queue: SenderQueue): void {
    if (queue.entries.length === 0) this.#queues.delete(address);
    this.#gossip.noteChange(queue);
  }

  #restore(rows: readonly number[]): void {
    for (const id of rows) {
      const admission = this.#admission();
      this.#journal.restore(id, (stored) => {
        const outcome = this.#tryAdd(transactionOf(stored), "restored", admission, stored.arrivedMs);
        return outcome instanceof Error ? undefined : outcome;
      });
      this.#lastRestored = this.#sequence;
    }
  }

  #admission(): Admission {
    const { head, config, engine } = this.#chain;
    const { number, timestamp, difficulty, gasLimit } = head.header;
    const now = Math.max(timestamp, Math.floor(this.#clock.now() / 1000));
    const rules = rulesAt(config, { number: number + 1, timestamp: now, difficulty });
    const fees = { baseFee: this.#baseFee, baseFeeRule: engine.baseFeeRule(head.header, now) };
    return { state: this.#chain.stateAt(head), rules, gasLimit, ...fees, native: engine.native };
  }

  #tryAdd(tx: Transaction, origin: Origin, admission: Admission, arrivedMs = this.#clock.now()) {
    try {
      return this.#add(tx, origin, admission, arrivedMs);
    } catch (error) {
      if (error instanceof TransactionError) return error;
      throw error;
    }
  }

  #add(tx: Transaction, origin: Origin, admission: Admission, arrivedMs: number): PoolEntry {
    const { state } = admission;
    const known = this.#entries.get(tx.hash);
    // A borrowed one can become this node's own, as its lender may since have seen it in a block and let go.
    if (known && (known.own || origin !== "restored")) throw new TransactionError("already known");
    if (this.#tooHeavy.get(tx.hash))
      throw new TransactionError("transaction takes more work than any block allows");
    checkValidity(tx, admission);
    this.#review(tx.from, state);
    const queue = this.#queues.get(tx.from) ?? new SenderQueue(state.nonce(tx.from), state.balance(tx.from));
    // The node that acknowledged a borrowed transaction has applied its own operator's policy on replay.
    const policy = origin === "borrowed" ? { ...this.#policy, allowUnprotected: true } : this.#policy;
    if (origin !== "restored") checkPolicy(tx, admission, queue, policy);
    const entry = entryOf(tx, { sequence: ++this.#sequence, arrivedMs, own: origin !== "borrowed" });
    const replaced = queue.at(tx.nonce);
    // One that its sender cannot pay for is left out of the pending nonce, so it must not defend that nonce.
    const yields = replaced !== undefined && !queue.canPayFor(replaced) && queue.canPayFor(entry);
    if (replaced && replaced !== known && !yields) checkReplacement(tx, replaced, admission);
    const nextVictim = () => this.capacity.victimFor(entry, replaced, tx.nonce > queue.nextNonce);
    for (let victim = nextVictim(); victim; victim = nextVictim()) this.remove(victim);
    if (yields) this.#journal.erase(replaced);
    if (replaced) this.remove(replaced);
    // Or a sender could have every block try it again, at no cost.
    entry.heavy = replaced?.heavy === true && tx.gasLimit > TRANSFER_GAS;
    queue.insert(entry);
    this.#queues.set(tx.from, queue);
    this.#entries.set(entry.hash, entry);
    this.#gossip.noteChange(queue);
    this.capacity.count(entry, 1);
    return entry;
  }

  #forget(entry: PoolEntry): void {
    this.#entries.delete(entry.hash);
    this.#journal.release(entry);
    this.#gossip.withdraw(entry);
    this.capacity.count(entry, -1);
  }
}
