import type { Withdrawal } from "../../primitives/block.ts";
import { type Address, fromHex, type Hash, toHex, trimZeros } from "../../primitives/bytes.ts";
import type { OpenHeader } from "../../primitives/header.ts";
import type { NativeRules } from "../../state/native-contract.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockContext } from "../block-context.ts";
import type { Instrument } from "../machine.ts";
import { precompilesOf } from "../precompile-list.ts";
import { CallError } from "./errors.ts";

export interface AccountOverride {
  readonly nonce?: bigint;
  readonly balance?: bigint;
  readonly code?: Uint8Array;
  /** Replaces the whole storage. */
  readonly state?: Readonly<Record<Hash, Hash>>;
  readonly stateDiff?: Readonly<Record<Hash, Hash>>;
  readonly movePrecompileToAddress?: Address;
}

export type StateOverrides = Readonly<Record<Address, AccountOverride>>;

export interface BlockOverrides {
  readonly number?: number;
  readonly time?: number;
  readonly gasLimit?: bigint;
  readonly feeRecipient?: Address;
  readonly difficulty?: bigint;
  readonly prevRandao?: Hash;
  readonly baseFeePerGas?: bigint;
  readonly blobBaseFee?: bigint;
  /** For simulations only, as is the next. */
  readonly beaconRoot?: Hash;
  readonly withdrawals?: readonly Withdrawal[];
}

/** Where a call runs. */
export interface CallSite {
  readonly state: WorldState;
  readonly context: BlockContext;
  /** Present when precompiles have been moved or replaced. */
  readonly instrument?: Instrument;
}

/** Hashing a key and finding it in a trie. */
const OVERRIDE_NS = 30_000;

export function overrideHeader(header: OpenHeader, overrides: BlockOverrides): OpenHeader {
  return {
    ...header,
    number: overrides.number ?? header.number,
    timestamp: overrides.time ?? header.timestamp,
    gasLimit: overrides.gasLimit ?? header.gasLimit,
    coinbase: overrides.feeRecipient ?? header.coinbase,
    difficulty: overrides.difficulty ?? header.difficulty,
    mixHash: overrides.prevRandao ?? header.mixHash,
    baseFeePerGas: overrides.baseFeePerGas ?? header.baseFeePerGas,
  };
}

/** Changes `state` as a transaction just before the call would have. */
export function overrideState(state: WorldState, context: BlockContext, overrides: StateOverrides): CallSite {
  const instrument = rearrangePrecompiles(context, overrides);
  for (const [address, account] of Object.entries(overrides)) {
    overrideAccount(state, context, address as Address, account);
  }
  state.endTransaction();
  const { native } = context;
  return { state, context: { ...context, native: native && withoutReplaced(native, overrides) }, instrument };
}

/** A native contract gives way to code that is put at its address. */
function withoutReplaced(native: NativeRules, overrides: StateOverrides): NativeRules {
  return {
    ...native,
    contractAt: (state, address) =>
      overrides[address]?.code ? undefined : native.contractAt(state, address),
  };
}

function overrideAccount(
  state: WorldState,
  { meter }: BlockContext,
  address: Address,
  account: AccountOverride,
) {
  if (account.state && account.stateDiff) {
    throw new CallError(`account ${address} has both 'state' and 'stateDiff'`);
  }
  const slots = Object.entries(account.state ?? account.stateDiff ?? {});
  meter.charge(OVERRIDE_NS * (1 + slots.length));
  if (account.nonce !== undefined) state.update(address, { nonce: account.nonce });
  if (account.balance !== undefined) state.update(address, { balance: account.balance });
  if (account.code) state.setCode(address, account.code);
  if (account.state) {
    state.update(address, {});
    state.clearStorage(address);
  }
  for (const [key, value] of slots) state.setStorage(address, key as Hash, trimZeros(fromHex(value)));
}

/** As in geth, any override of a precompile's address takes the precompile away from there. */
function rearrangePrecompiles({ rules }: BlockContext, overrides: StateOverrides): Instrument | undefined {
  const precompiles = Object.values(precompilesOf(rules));
  /** For each changed address, the home of the precompile that now answers there. */
  const homes = new Map<string, Address | undefined>();
  for (const address of Object.keys(overrides).sort() as Address[]) {
    const target = overrides[address]?.movePrecompileToAddress;
    if (precompiles.includes(address)) homes.set(address, undefined);
    else if (target) throw new CallError(`account ${address} is not a precompile`);
    if (target && overrides[target]) throw new CallError(`account ${target} is already overridden`);
    if (target) homes.set(target, address);
  }
  if (homes.size === 0) return undefined;
  // The machine's own table is left alone: the addresses that start warm do not move.
  return (machine) => {
    const standard = machine.getPrecompile.bind(machine);
    machine.getPrecompile = (address) => {
      const asked = typeof address === "string" ? address : toHex(address.bytes);
      const home = homes.has(asked) ? homes.get(asked) : asked;
      return home && standard(home);
    };
  };
}
