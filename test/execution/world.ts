// A state and a block to run transactions in, with no node around them. It also runs inside workerd.
import type { BlockContext } from "../../src/execution/block-context.ts";
import type { TxMessage } from "../../src/execution/transaction-rules.ts";
import { WorkMeter } from "../../src/execution/work.ts";
import { type Address, EMPTY_BYTES, fromBigInt, toHex, ZERO_HASH } from "../../src/primitives/bytes.ts";
import { BLOCK_FORKS, type Fork, rulesAt, TIME_FORKS } from "../../src/primitives/chain-config.ts";
import { ZERO_NONCE } from "../../src/primitives/header.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import { NO_SOURCE } from "../../src/state/trie.ts";
import { WorldState } from "../../src/state/world-state.ts";

export const CHAIN_ID = 1337n;
export const COINBASE = addressOf(0xc01bba5e00);
export const SENDER = addressOf(0x5e4de20000);
export const CONTRACT = addressOf(0xc0de000000);

export interface AccountSetup {
  nonce?: bigint;
  balance?: bigint;
  code?: Uint8Array;
  storage?: [key: bigint, value: bigint][];
}

export type Accounts = Record<Address, AccountSetup>;

export function addressOf(number: number | bigint): Address {
  return toHex(fromBigInt(BigInt(number), 20));
}

export function blockHashOf(number: number) {
  return keccakHex(fromBigInt(BigInt(number)));
}

export function stateWith(accounts: Accounts, state = new WorldState(NO_SOURCE)): WorldState {
  for (const [address, account] of Object.entries(accounts) as [Address, AccountSetup][]) {
    state.update(address, { nonce: account.nonce ?? 0n, balance: account.balance ?? 0n });
    state.setCode(address, account.code ?? EMPTY_BYTES);
    for (const [key, value] of account.storage ?? []) {
      state.setStorage(address, toHex(fromBigInt(key, 32)), fromBigInt(value));
    }
  }
  return reopened(state);
}

/** An independent state that starts where this one stands, as the next block's does. */
export function reopened(state: WorldState): WorldState {
  return new WorldState(NO_SOURCE, state.roots());
}

const FORKS = [...BLOCK_FORKS, ...TIME_FORKS];

/** A block under every fork up to `last`. */
export function contextAt(last: Fork | "frontier", meter = new WorkMeter()): BlockContext {
  const forks = Object.fromEntries(FORKS.slice(0, FORKS.indexOf(last as Fork) + 1).map((fork) => [fork, 0]));
  // Constantinople is tried on its own, with the SSTORE pricing that Petersburg took back.
  forks.petersburg ??= 1000;
  const point = { number: 300, timestamp: 1000, difficulty: "shanghai" in forks ? 0n : 1n };
  const config = {
    chainId: CHAIN_ID,
    forks,
    blobSchedule: {},
    depositContractAddress: undefined,
    dpos: undefined,
  };
  const rules = rulesAt(config, point);
  const header = {
    ...point,
    parentHash: blockHashOf(point.number - 1),
    coinbase: COINBASE,
    gasLimit: 10n ** 12n,
    extraData: EMPTY_BYTES,
    mixHash: rules.paris ? blockHashOf(0) : ZERO_HASH,
    nonce: ZERO_NONCE,
    baseFeePerGas: rules.london ? 7n : undefined,
  };
  const blobBaseFee = rules.cancun ? 1n : undefined;
  return { header, rules, blobBaseFee, native: undefined, meter, blockHash: blockHashOf };
}

/** An unsigned transaction from `SENDER` to `CONTRACT`. */
export function message(fields: Partial<TxMessage> = {}): TxMessage {
  return {
    type: 0,
    from: SENDER,
    to: CONTRACT,
    nonce: 0n,
    gasLimit: 1_000_000n,
    maxFeePerGas: 10n,
    maxPriorityFeePerGas: 10n,
    maxFeePerBlobGas: 0n,
    value: 0n,
    data: EMPTY_BYTES,
    accessList: [],
    blobHashes: [],
    authorizations: [],
    ...fields,
  };
}

export const FUNDED: Accounts = { [SENDER]: { balance: 10n ** 24n } };
