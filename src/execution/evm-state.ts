import { Account, type Address as EvmAddress } from "@ethereumjs/util";
import { type Address, EMPTY_BYTES, type Hash, toHex } from "../primitives/bytes.ts";
import { EvictingMap } from "../runtime/bounds/evicting-map.ts";
import { codeHashOf, storageRootOf } from "../state/account.ts";
import type { Child } from "../state/trie-node.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { delegateOf } from "./delegation.ts";
import { JumpTargets, SCAN_BYTE_NS } from "./interpreter/jump-targets.ts";

const CODE_CACHE_BYTES = 4 * 1024 * 1024;
const CODE_ENTRY_BYTES = 400;
/** Enough for all the contracts that Osaka's gas cap leaves gas to call again. */
const MAX_SCANNED_BYTES = 16 * 1024 * 1024;
/** Copied from the store. */
const CODE_LOAD_BYTE_NS = 3;
/** Hashed and stored. */
const CODE_STORE_BYTE_NS = 6;
const BLOCK_HASH_NS = 20_000;

/** For each state, so that what a block is charged for does not depend on other nodes in the isolate. */
const codeCaches = new WeakMap<WorldState, EvictingMap<Child, Uint8Array>>();
const targetsOfCode = new WeakMap<Uint8Array, JumpTargets>();

/** The part of a state manager that EthereumJS uses here, over a `WorldState`, for one transaction. */
export class EvmState {
  readonly #world: WorldState;
  readonly #context: BlockContext;
  readonly #codes: EvictingMap<Child, Uint8Array>;
  /** Code that falls out of the cache must be loaded again, for 100 gas, but need not be scanned again. */
  readonly #scanned = new Map<Child, JumpTargets>();
  #scannedBytes = 0;
  #blockHashes: Map<number, Hash> | undefined;

  constructor(world: WorldState, context: BlockContext) {
    this.#world = world;
    this.#context = context;
    this.#codes =
      codeCaches.get(world) ?? new EvictingMap(CODE_CACHE_BYTES, (code) => code.length + CODE_ENTRY_BYTES);
    codeCaches.set(world, this.#codes);
  }

  code(address: Address): Uint8Array {
    const stored = this.#world.account(address)?.code;
    if (!stored) return EMPTY_BYTES;
    let code = this.#codes.get(stored);
    if (!code) {
      code = this.#world.code(address);
      this.#context.meter.charge(code.length * CODE_LOAD_BYTE_NS);
      targetsOfCode.set(code, this.#scanned.get(stored) ?? this.#scan(stored, code));
      this.#codes.set(stored, code);
    }
    return code;
  }

  /** Only init code is not scanned already. */
  jumpTargets(code: Uint8Array): JumpTargets {
    return targetsOfCode.get(code) ?? new JumpTargets(code);
  }

  async blockHash(number: number): Promise<Hash> {
    this.#blockHashes ??= new Map();
    let hash = this.#blockHashes.get(number);
    if (!hash) {
      this.#context.meter.charge(BLOCK_HASH_NS);
      hash = await this.#context.blockHash(number);
      this.#blockHashes.set(number, hash);
    }
    return hash;
  }

  getAccount(address: EvmAddress): Account | undefined {
    const account = this.#world.account(toHex(address.bytes));
    return (
      account && new Account(account.nonce, account.balance, storageRootOf(account), codeHashOf(account))
    );
  }

  /** Only the library's gas rule for delegations asks, and it would take any code with their prefix for one. */
  getCode(address: EvmAddress): Uint8Array {
    const code = this.code(toHex(address.bytes));
    return delegateOf(code) ? code : EMPTY_BYTES;
  }

  putCode(address: EvmAddress, code: Uint8Array): void {
    this.#context.meter.charge(code.length * CODE_STORE_BYTE_NS);
    this.#world.setCode(toHex(address.bytes), code);
  }

  clearStorage(address: EvmAddress): void {
    this.#world.clearStorage(toHex(address.bytes));
  }

  #scan(stored: Child, code: Uint8Array): JumpTargets {
    const { meter } = this.#context;
    meter.charge(code.length * SCAN_BYTE_NS);
    const targets = new JumpTargets(code);
    if (this.#scannedBytes < MAX_SCANNED_BYTES) {
      this.#scanned.set(stored, targets);
      this.#scannedBytes += targets.byteLength + CODE_ENTRY_BYTES;
      meter.hold(targets.byteLength + CODE_ENTRY_BYTES);
    }
    return targets;
  }
}
