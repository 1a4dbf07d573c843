import type { Address } from "../primitives/bytes.ts";
import type { Log } from "../primitives/receipt.ts";
import type { WorldState } from "./world-state.ts";

export interface NativeCall {
  readonly caller: Address;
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
export interface NativeContract {
  readonly address: Address;
  run(state: WorldState, call: NativeCall): NativeResult;
}
