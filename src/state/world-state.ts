import { type Address, EMPTY_BYTES, fromHex, type Hash, type Hex } from "../primitives/bytes.ts";
import { keccakHex } from "../primitives/keccak.ts";
import { encodeRlp, RlpReader } from "../primitives/rlp.ts";
import {
  type Account,
  decodeAccount,
  EMPTY_ACCOUNT,
  encodeAccount,
  MAX_BALANCE,
  sameAccount,
} from "./account.ts";
import { KeptNodes } from "./kept-nodes.ts";
import { Trie } from "./trie.ts";
import { type Child, Kind, load, type NodeSource, TrieNode } from "./trie-node.ts";

interface Slot {
  /** With no leading zeros, so zero is empty. */
  value: Uint8Array;
  /** The value in the storage trie. */
  flushed: Uint8Array;
  /** The value when transaction number `writtenIn` began. */
  original: Uint8Array;
  writtenIn: number;
  /** The last span between marks in which its value was saved for a rollback. */
  savedIn: number;
}

interface Tracked {
  readonly address: Address;
  readonly key: string;
  /** The balance when the block began. */
  readonly opening: bigint;
  account: Account | undefined;
  /** The account as the trie has it. */
  flushed: Account | undefined;
  slots: Map<Hash, Slot> | undefined;
}

export function hashedKey(key: Hex): string {
  return keccakHex(fromHex(key)).slice(2);
}

/**
 * One block's state, open for changes: accounts, their storage, and the consensus engine's tries.
 * Changes stay in memory, can be rolled back within a transaction, and reach the tries only on `flush`.
 */
export class WorldState {
  /** Counts for whoever meters the work, who also resets them. A write is an entry that a flush must put. */
  readonly usage = { reads: 0, writes: 0, fetches: 0, undoSteps: 0 };
  readonly #source: NodeSource;
  readonly #kept: KeptNodes;
  readonly #tracked = new Map<Address, Tracked>();
  readonly #unflushed = new Set<Tracked>();
  readonly #engineTries: Trie[];
  #accounts: Trie;
  #undo: (() => void)[] = [];
  #transaction = 0;
  #span = 0;

  /** `roots` is a node that `roots()` returned, or a link to one. Without it the state is empty. */
  constructor(source: NodeSource, roots?: Child) {
    const [accounts, ...engineRoots] = roots ? load(source, roots).children : [];
    this.#source = source;
    this.#kept = new KeptNodes(source);
    this.#accounts = new Trie(this.#kept, accounts);
    this.#engineTries = engineRoots.map((root) => new Trie(source, root));
  }

  account(address: Address): Account | undefined {
    return this.#track(address).account;
  }

  balance(address: Address): bigint {
    return this.account(address)?.balance ?? 0n;
  }

  nonce(address: Address): bigint {
    return this.account(address)?.nonce ?? 0n;
  }

  code(address: Address): Uint8Array {
    const code = this.account(address)?.code;
    return code ? this.#read(() => load(this.#source, code).value) : EMPTY_BYTES;
  }

  storage(address: Address, key: Hash): Uint8Array {
    return this.#slot(this.#track(address), key).value;
  }

  /** The value when the transaction began, which prices SSTORE. */
  originalStorage(address: Address, key: Hash): Uint8Array {
    const slot = this.#slot(this.#track(address), key);
    return slot.writtenIn === this.#transaction ? slot.original : slot.value;
  }

  /** Creates the account if need be. A balance wraps as in geth, which only a call's overrides can bring about. */
  update(address: Address, change: Partial<Pick<Account, "nonce" | "balance" | "code">>): void {
    const tracked = this.#track(address);
    const account = { ...(tracked.account ?? EMPTY_ACCOUNT), ...change };
    if (account.balance > MAX_BALANCE) account.balance &= MAX_BALANCE;
    this.#replace(tracked, account, tracked.slots);
  }

  addBalance(address: Address, amount: bigint): void {
    this.update(address, { balance: this.balance(address) + amount });
  }

  setCode(address: Address, code: Uint8Array): void {
    this.update(address, { code: code.length > 0 ? new TrieNode(Kind.code, "", code) : undefined });
  }

  /** `value` has no leading zeros. */
  setStorage(address: Address, key: Hash, value: Uint8Array): void {
    const tracked = this.#track(address);
    if (!tracked.account) this.update(address, {});
    const slot = this.#slot(tracked, key);
    const before = slot.value;
    if (slot.writtenIn !== this.#transaction) {
      slot.original = before;
      slot.writtenIn = this.#transaction;
    }
    if (slot.savedIn < 0) this.usage.writes++;
    slot.value = value;
    this.#noteChanged(tracked);
    if (slot.savedIn === this.#span) return;
    slot.savedIn = this.#span;
    this.#onRollBack(() => {
      slot.value = before;
    });
  }

  clearStorage(address: Address): void {
    const tracked = this.#track(address);
    if (tracked.account) this.#replace(tracked, { ...tracked.account, storage: undefined }, undefined);
  }

  delete(address: Address): void {
    const tracked = this.#track(address);
    if (tracked.account) this.#replace(tracked, undefined, undefined);
  }

  engineTrie(index: number): Trie {
    return this.#engineTries[index] ?? new Trie(this.#source);
  }

  setEngineTrie(index: number, trie: Trie): void {
    const before = this.engineTrie(index);
    this.#engineTries[index] = trie;
    this.usage.writes++;
    this.#onRollBack(() => {
      this.#engineTries[index] = before;
    });
  }

  /** A point to roll back to. It holds until the next `endTransaction` or `flush`. */
  mark(): number {
    this.#span++;
    return this.#undo.length;
  }

  rollBack(mark: number): void {
    this.#span++;
    while (this.#undo.length > mark) this.#undo.pop()?.();
  }

  endTransaction(): void {
    this.#undo = [];
    this.#transaction++;
    this.#span++;
  }

  openingBalance(address: Address): bigint {
    return this.#track(address).opening;
  }

  /** How each balance has moved since the block began. */
  balanceChanges(): [Address, bigint][] {
    const changes: [Address, bigint][] = [];
    for (const { address, opening, account } of this.#tracked.values()) {
      const change = (account?.balance ?? 0n) - opening;
      if (change !== 0n) changes.push([address, change]);
    }
    return changes;
  }

  /** Applies the changes so far to the tries, ends the transaction, and returns the account trie. */
  flush(): Trie {
    for (const tracked of this.#unflushed) {
      const account = tracked.account && this.#flushStorage(tracked, tracked.account);
      tracked.account = account;
      if (sameAccount(account, tracked.flushed)) continue;
      tracked.flushed = account;
      this.#accounts = account
        ? this.#accounts.put(tracked.key, encodeAccount(account), [account.storage, account.code])
        : this.#accounts.delete(tracked.key);
    }
    this.#unflushed.clear();
    this.#kept.clear();
    this.endTransaction();
    return this.#accounts;
  }

  /** Flushes, and returns one node that holds every trie's root. */
  roots(): TrieNode {
    const tries = [this.flush(), ...Array.from(this.#engineTries)];
    return new TrieNode(
      Kind.roots,
      "",
      EMPTY_BYTES,
      tries.map((trie) => trie?.root),
    );
  }

  /** As of the last flush. */
  storageTrie(address: Address): Trie {
    return new Trie(this.#source, this.account(address)?.storage);
  }

  #flushStorage({ slots }: Tracked, account: Account): Account {
    if (!slots) return account;
    let trie = new Trie(this.#kept, account.storage);
    for (const [key, slot] of slots) {
      if (slot.value === slot.flushed) continue;
      trie =
        slot.value.length > 0 ? trie.put(hashedKey(key), encodeRlp(slot.value)) : trie.delete(hashedKey(key));
      slot.flushed = slot.value;
    }
    return { ...account, storage: trie.root };
  }

  #replace(tracked: Tracked, account: Account | undefined, slots: Tracked["slots"]): void {
    const { account: accountBefore, slots: slotsBefore } = tracked;
    tracked.account = account;
    tracked.slots = slots;
    this.#noteChanged(tracked);
    this.#onRollBack(() => {
      tracked.account = accountBefore;
      // Slots that were only read since then are still right, unless the storage was replaced.
      if (slots !== slotsBefore || account?.storage !== accountBefore?.storage) tracked.slots = slotsBefore;
    });
  }

  #noteChanged(tracked: Tracked): void {
    if (this.#unflushed.has(tracked)) return;
    this.#unflushed.add(tracked);
    this.usage.writes++;
  }

  #onRollBack(undo: () => void): void {
    this.#undo.push(undo);
    this.usage.undoSteps++;
  }

  #read<T>(read: () => T): T {
    const before = this.#source.fetches ?? 0;
    const value = read();
    this.usage.fetches += (this.#source.fetches ?? 0) - before;
    return value;
  }

  #track(address: Address): Tracked {
    let tracked = this.#tracked.get(address);
    if (!tracked) {
      this.usage.reads++;
      const key = hashedKey(address);
      const leaf = this.#read(() => this.#accounts.leaf(key));
      const account = leaf && decodeAccount(leaf);
      tracked = {
        address,
        key,
        opening: account?.balance ?? 0n,
        account,
        flushed: account,
        slots: undefined,
      };
      this.#tracked.set(address, tracked);
    }
    return tracked;
  }

  #slot(tracked: Tracked, key: Hash): Slot {
    tracked.slots ??= new Map();
    let slot = tracked.slots.get(key);
    if (!slot) {
      this.usage.reads++;
      const root = tracked.account?.storage;
      const stored = this.#read(() => root && new Trie(this.#kept, root).get(hashedKey(key)));
      const value = stored ? RlpReader.sequence(stored, "slot").bytes("value") : EMPTY_BYTES;
      slot = { value, flushed: value, original: value, writtenIn: -1, savedIn: -1 };
      tracked.slots.set(key, slot);
    }
    return slot;
  }
}
