import type { Address } from "../primitives/bytes.ts";
import type { Log } from "../primitives/receipt.ts";
import type { WorldState } from "./world-state.ts";

export interface NativeCall {
  readonly caller: Address;
  /** The sender of the transaction. */
  readonly origin: Address;
  /** It is already in the contract's balance. */
  readonly value: bigint;
  readonly data: Uint8Array;
  readonly gas: bigint;
  readonly isStatic: boolean;
  /** Reached by DELEGATECALL or CALLCODE. */
  readonly isBorrowed: boolean;
}

export interface NativeResult {
  /** More than the call's gas means that it ran out. */
  readonly gasUsed: bigint;
  readonly reverted: boolean;
  readonly output: Uint8Array;
  readonly logs: readonly Log[];
}

/** A contract that the consensus engine runs in place of bytecode. The EVM rolls back a failed call. */
export type NativeContract = (state: WorldState, call: NativeCall) => NativeResult;

/** What a consensus engine adds to execution. Each refusal is a message, or nothing. */
export interface NativeRules {
  contractAt(state: WorldState, address: Address): NativeContract | undefined;
  /** A refused sender's transaction is invalid. */
  refuseSender(state: WorldState, sender: Address): string | undefined;
  /** A refused creation fails, and uses up its gas. `origin` is the sender of the transaction. */
  refuseCreation(state: WorldState, origin: Address): string | undefined;
}
