import type { AccountFields, StateManagerInterface } from "@ethereumjs/common";
import { Account, type Address } from "@ethereumjs/util";
import { toHex, trimZeros } from "../primitives/bytes.ts";
import { codeHashOf, storageRootOf } from "../state/account.ts";
import type { WorldState } from "../state/world-state.ts";

function unsupported(): never {
  throw new Error("the EVM has no business with state roots or copies");
}

/** A `WorldState` as the EVM expects to find it. */
export class EvmState implements StateManagerInterface {
  #world: WorldState | undefined;
  #marks: number[] = [];

  readonly originalStorageCache = {
    get: async (address: Address, key: Uint8Array) =>
      this.world.originalStorage(toHex(address.bytes), toHex(key)),
    clear() {},
  };

  get world(): WorldState {
    if (!this.#world) throw new Error("the EVM has no state attached");
    return this.#world;
  }

  attach(world: WorldState | undefined): void {
    this.#world = world;
    this.#marks = [];
  }

  async getAccount(address: Address): Promise<Account | undefined> {
    const account = this.world.account(toHex(address.bytes));
    return (
      account && new Account(account.nonce, account.balance, storageRootOf(account), codeHashOf(account))
    );
  }

  /** Takes the nonce and balance alone: code and storage have setters of their own. */
  async putAccount(address: Address, account?: Account): Promise<void> {
    if (account) this.world.update(toHex(address.bytes), { nonce: account.nonce, balance: account.balance });
    else this.world.delete(toHex(address.bytes));
  }

  async deleteAccount(address: Address): Promise<void> {
    this.world.delete(toHex(address.bytes));
  }

  async modifyAccountFields(address: Address, fields: AccountFields): Promise<void> {
    const owner = toHex(address.bytes);
    const { nonce = this.world.nonce(owner), balance = this.world.balance(owner) } = fields;
    this.world.update(owner, { nonce, balance });
  }

  async putCode(address: Address, code: Uint8Array): Promise<void> {
    this.world.setCode(toHex(address.bytes), code);
  }

  async getCode(address: Address): Promise<Uint8Array> {
    return this.world.code(toHex(address.bytes));
  }

  async getCodeSize(address: Address): Promise<number> {
    return this.world.code(toHex(address.bytes)).length;
  }

  async getStorage(address: Address, key: Uint8Array): Promise<Uint8Array> {
    return this.world.storage(toHex(address.bytes), toHex(key));
  }

  async putStorage(address: Address, key: Uint8Array, value: Uint8Array): Promise<void> {
    this.world.setStorage(toHex(address.bytes), toHex(key), trimZeros(value));
  }

  async clearStorage(address: Address): Promise<void> {
    this.world.clearStorage(toHex(address.bytes));
  }

  async checkpoint(): Promise<void> {
    this.#marks.push(this.world.mark());
  }

  async commit(): Promise<void> {
    this.#marks.pop();
  }

  async revert(): Promise<void> {
    this.world.rollBack(this.#marks.pop() as number);
  }

  clearCaches(): void {}

  readonly getStateRoot = unsupported;
  readonly setStateRoot = unsupported;
  readonly hasStateRoot = unsupported;
  readonly shallowCopy = unsupported;
}
