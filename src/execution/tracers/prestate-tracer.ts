import {
  type Address,
  type Hash,
  type Hex,
  padLeft,
  toHex,
  toQuantity,
  ZERO_HASH,
} from "../../primitives/bytes.ts";
import { recoverAuthority } from "../../primitives/transaction.ts";
import { type Account, codeHashOf, EMPTY_ACCOUNT, isEmpty } from "../../state/account.ts";
import { delegateOf } from "../delegation.ts";
import { Op } from "../opcodes.ts";
import { AUTHORIZATION_NS } from "../work.ts";
import {
  type CallStart,
  type ReportingTracer,
  type Step,
  type TraceScene,
  touchedAccount,
  touchedSlot,
} from "./tracer.ts";

export interface PrestateOptions {
  readonly diffMode?: boolean;
  readonly disableCode?: boolean;
  readonly disableStorage?: boolean;
  readonly includeEmpty?: boolean;
}

interface Seen {
  readonly account: Account;
  readonly code: Hex | undefined;
  readonly storage: Map<Hash, Hash>;
}

interface TracedAccount {
  balance?: Hex;
  nonce?: number;
  code?: Hex;
  codeHash?: Hash;
  storage?: Record<Hash, Hash>;
}

/** The JSON of each, less the code. */
const ACCOUNT_BYTES = 200;
const SLOT_BYTES = 140;

/** geth's `prestateTracer`: all that a transaction touched as it found it, or in diff mode what it changed. */
export class PrestateTracer implements ReportingTracer {
  readonly #scene: TraceScene;
  readonly #options: PrestateOptions;
  readonly #seen = new Map<Address, Seen>();

  constructor(scene: TraceScene, options: PrestateOptions) {
    const { tx, context } = scene;
    this.#scene = scene;
    this.#options = options;
    this.#see(tx.from);
    this.#see(context.header.coinbase);
    for (const authorization of tx.authorizations) {
      context.meter.charge(AUTHORIZATION_NS);
      const authority = recoverAuthority(authorization);
      if (authority) this.#see(authority);
    }
  }

  enter({ opcode, to }: CallStart): void {
    this.#see(to);
    const runsDelegate = this.#scene.context.rules.prague && opcode !== Op.SELFDESTRUCT;
    const delegate = runsDelegate && delegateOf(this.#scene.state.code(to));
    if (delegate) this.#see(delegate);
  }

  step(step: Step): void {
    const account = touchedAccount(step);
    if (account) this.#see(account);
    const key = this.#options.disableStorage ? undefined : touchedSlot(step);
    if (!key) return;
    const { storage } = this.#see(step.frame.address);
    if (storage.has(key)) return;
    this.#scene.output.spend(SLOT_BYTES);
    storage.set(key, this.#word(step.frame.address, key));
  }

  json(): string {
    const { diffMode, includeEmpty } = this.#options;
    const pre: Record<Address, TracedAccount> = {};
    const post: Record<Address, TracedAccount> = {};
    for (const address of [...this.#seen.keys()].sort()) {
      const seen = this.#see(address);
      const existed = !isEmpty(seen.account);
      let slots = [...seen.storage];
      if (diffMode && (!existed || this.#scene.state.account(address))) {
        slots = slots.filter(([key, value]) => value !== this.#word(address, key));
        const changes = this.#changes(address, seen.account, slots);
        if (!changes) continue;
        post[address] = changes;
        slots = slots.filter(([, value]) => value !== ZERO_HASH);
      }
      if (existed || includeEmpty) pre[address] = describe(seen, slots);
    }
    return JSON.stringify(diffMode ? { post, pre } : pre);
  }

  #changes(address: Address, before: Account, changedSlots: [Hash, Hash][]): TracedAccount | undefined {
    const after = this.#scene.state.account(address) ?? EMPTY_ACCOUNT;
    const changes: TracedAccount = {};
    if (after.balance !== before.balance) changes.balance = toQuantity(after.balance);
    if (after.nonce !== before.nonce) changes.nonce = Number(after.nonce);
    if (after.code !== before.code && toHex(codeHashOf(after)) !== toHex(codeHashOf(before))) {
      changes.code = this.#code(address);
      changes.codeHash = toHex(codeHashOf(after));
    }
    if (changedSlots.length === 0 && Object.keys(changes).length === 0) return undefined;
    this.#scene.output.spend(ACCOUNT_BYTES + SLOT_BYTES * changedSlots.length);
    const written = changedSlots.map(([key]): [Hash, Hash] => [key, this.#word(address, key)]);
    changes.storage = storageOf(written.filter(([, value]) => value !== ZERO_HASH));
    return changes;
  }

  /** Nothing changes an account before the tracer has heard its address. */
  #see(address: Address): Seen {
    let seen = this.#seen.get(address);
    if (!seen) {
      this.#scene.output.spend(ACCOUNT_BYTES);
      const account = this.#scene.state.account(address) ?? EMPTY_ACCOUNT;
      seen = { account, code: account.code && this.#code(address), storage: new Map() };
      this.#seen.set(address, seen);
    }
    return seen;
  }

  #code(address: Address): Hex | undefined {
    if (this.#options.disableCode) return undefined;
    const code = this.#scene.state.code(address);
    this.#scene.output.spend(2 * code.length);
    return toHex(code);
  }

  #word(address: Address, key: Hash): Hash {
    return toHex(padLeft(this.#scene.state.storage(address, key), 32));
  }
}

function describe({ account, code }: Seen, slots: [Hash, Hash][]): TracedAccount {
  return {
    balance: toQuantity(account.balance),
    nonce: Number(account.nonce) || undefined,
    code,
    codeHash: account.code && toHex(codeHashOf(account)),
    storage: storageOf(slots),
  };
}

function storageOf(slots: [Hash, Hash][]): TracedAccount["storage"] {
  return slots.length > 0 ? Object.fromEntries(slots) : undefined;
}
