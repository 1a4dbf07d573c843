import { Account, type Address as EvmAddress } from "@ethereumjs/util";
import { ByteCache } from "../primitives/byte-cache.ts";
import { type Address, EMPTY_BYTES, type Hash, toHex } from "../primitives/bytes.ts";
import { codeHashOf, storageRootOf } from "../state/account.ts";
import type { Child } from "../state/trie-node.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { delegateOf } from "./delegation.ts";

const CODE_CACHE_BYTES = 4 * 1024 * 1024;
const CODE_ENTRY_BYTES = 400;
/** Copied from the store, and scanned for jump targets. */
const CODE_LOAD_BYTE_NS = 3.5;
/** Hashed and stored. */
const CODE_STORE_BYTE_NS = 6;
const BLOCK_HASH_NS = 20_000;

/** For each state, so that what a block is charged for does not depend on other nodes in the isolate. */
const codeCaches = new WeakMap<WorldState, ByteCache<Child, Uint8Array>>();

/** The part of a state manager that EthereumJS uses here, over a `WorldState`, for one transaction. */
export class EvmState {
  readonly #world: WorldState;
  readonly #context: BlockContext;
  readonly #codes: ByteCache<Child, Uint8Array>;
  #blockHashes: Map<number, Hash> | undefined;

  constructor(world: WorldState, context: BlockContext) {
    this.#world = world;
    this.#context = context;
    this.#codes =
      codeCaches.get(world) ?? new ByteCache(CODE_CACHE_BYTES, (code) => code.length + CODE_ENTRY_BYTES);
    codeCaches.set(world, this.#codes);
  }

  code(address: Address): Uint8Array {
    const stored = this.#world.account(address)?.code;
    if (!stored) return EMPTY_BYTES;
    let code = this.#codes.get(stored);
    if (!code) {
      code = this.#world.code(address);
      this.#context.meter.charge(code.length * CODE_LOAD_BYTE_NS);
      this.#codes.set(stored, code);
    }
    return code;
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
}
