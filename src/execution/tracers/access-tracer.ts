import type { Address, Hash } from "../../primitives/bytes.ts";
import type { AccessListEntry } from "../../primitives/transaction.ts";
import { type Step, type Tracer, touchedAccount, touchedSlot } from "./tracer.ts";

/** Gathers the accounts and slots that calls touch. It may hear several runs of one call. */
export class AccessTracer implements Tracer {
  /** Accounts plus slots. */
  size = 0;
  readonly #warm: ReadonlySet<Address>;
  readonly #slots = new Map<Address, Set<Hash>>();

  /** An account in `warm` is listed only for the sake of its slots. */
  constructor(warm: ReadonlySet<Address>, given: readonly AccessListEntry[]) {
    this.#warm = warm;
    for (const { address, storageKeys } of given) {
      this.#add(address);
      for (const key of storageKeys) this.#add(address, key);
    }
  }

  step(step: Step): void {
    const key = touchedSlot(step);
    const address = key ? step.frame.address : touchedAccount(step);
    if (address) this.#add(address, key);
  }

  accessList(): AccessListEntry[] {
    const entries = Array.from(this.#slots, ([address, keys]) => ({
      address,
      storageKeys: [...keys].sort(),
    }));
    return entries.sort((a, b) => (a.address < b.address ? -1 : 1));
  }

  #add(address: Address, key?: Hash): void {
    if (!key && this.#warm.has(address)) return;
    let keys = this.#slots.get(address);
    if (!keys) {
      keys = new Set();
      this.#slots.set(address, keys);
      this.size++;
    }
    if (key && !keys.has(key)) {
      keys.add(key);
      this.size++;
    }
  }
}
