import type { Account, Address as EvmAddress } from "@ethereumjs/util";
import { type Address, type Hash, toHex } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import { isEmpty } from "../../state/account.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import { TransientStorage } from "./transient-storage.ts";

/** A touch of this precompile outlives a revert, by an accident at block 2,675,119 that became the rule. */
const RIPEMD160: Address = "0x0000000000000000000000000000000000000003";

const LOG_BYTES = 200;
const TOPIC_BYTES = 100;

interface Checkpoint {
  readonly state: number;
  readonly logs: number;
  readonly undo: number;
  readonly transient: number;
}

/**
 * What one transaction gathers beside the state, and takes back when a call fails. It stands in for
 * EthereumJS's journal and per-frame lists, whose cost grows with the square of the number of calls.
 */
export class Journal {
  readonly logs: Log[] = [];
  readonly transient = new TransientStorage();
  readonly #state: WorldState;
  readonly #context: BlockContext;
  readonly #alwaysWarm: ReadonlySet<Address>;
  /** Addresses, and slots as address ‖ key. */
  readonly #warm = new Set<string>();
  readonly #touchedEmpty = new Set<Address>();
  readonly #destructed = new Set<Address>();
  /** Never taken back: a failed creation leaves no code that could destruct. */
  readonly #created = new Set<Address>();
  readonly #checkpoints: Checkpoint[] = [];
  readonly #undo: [Set<string>, string][] = [];

  constructor(state: WorldState, context: BlockContext, alwaysWarm: ReadonlySet<Address>) {
    this.#state = state;
    this.#context = context;
    this.#alwaysWarm = alwaysWarm;
  }

  checkpoint(): void {
    this.#checkpoints.push({
      state: this.#state.mark(),
      logs: this.logs.length,
      undo: this.#undo.length,
      transient: this.transient.mark(),
    });
  }

  commit(): void {
    this.#checkpoints.pop();
  }

  revert(): void {
    const checkpoint = this.#checkpoints.pop() as Checkpoint;
    this.#state.rollBack(checkpoint.state);
    this.transient.rollBack(checkpoint.transient);
    this.logs.length = checkpoint.logs;
    for (const [set, key] of this.#undo.splice(checkpoint.undo)) set.delete(key);
  }

  /** Says whether it was cold. */
  warm(address: Address, slot?: Hash): boolean {
    if (slot) return this.#add(this.#warm, address + slot);
    return !this.#alwaysWarm.has(address) && this.#add(this.#warm, address);
  }

  isWarmedAddress(address: Uint8Array): boolean {
    const key = toHex(address);
    return this.#warm.has(key) || this.#alwaysWarm.has(key);
  }

  addWarmedAddress(address: Uint8Array): void {
    this.warm(toHex(address));
  }

  putAccount(address: EvmAddress, { nonce, balance }: Account): void {
    this.touch(toHex(address.bytes), nonce, balance);
  }

  /** Sets an account's nonce and balance. Every call does so for both parties, mostly as they were. */
  touch(address: Address, nonce: bigint, balance: bigint): void {
    const before = this.#state.account(address);
    if (this.#context.rules.eip158 && nonce === 0n && balance === 0n && !before?.code) {
      if (!before) return;
      if (address === RIPEMD160) this.#touchedEmpty.add(address);
      else this.#add(this.#touchedEmpty, address);
    }
    if (before?.nonce !== nonce || before.balance !== balance)
      this.#state.update(address, { nonce, balance });
  }

  log(log: Log): void {
    this.#context.meter.hold(LOG_BYTES + TOPIC_BYTES * log.topics.length + log.data.length);
    this.logs.push(log);
  }

  noteCreated(address: Address): void {
    this.#created.add(address);
  }

  /** Whether SELFDESTRUCT removes this contract: since EIP-6780, only one made in this transaction. */
  mayDestruct(address: Address): boolean {
    return !this.#context.rules.cancun || this.#created.has(address);
  }

  /** Says whether it was not yet marked. */
  destruct(address: Address): boolean {
    return this.#add(this.#destructed, address);
  }

  isDestructed(address: Address): boolean {
    return this.#destructed.has(address);
  }

  /** Removes destructed contracts, and accounts that were touched and are empty (EIP-161). */
  finish(): void {
    for (const address of this.#destructed) this.#state.delete(address);
    for (const address of this.#touchedEmpty) {
      const account = this.#state.account(address);
      if (account && isEmpty(account)) this.#state.delete(address);
    }
  }

  #add(set: Set<string>, key: string): boolean {
    if (set.has(key)) return false;
    set.add(key);
    this.#undo.push([set, key]);
    return true;
  }
}
