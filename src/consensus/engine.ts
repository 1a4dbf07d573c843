import type { Block } from "../primitives/block.ts";
import type { Address, Hash } from "../primitives/bytes.ts";
import type { Header, HeaderFields, OpenHeader } from "../primitives/header.ts";
import type { Signer } from "../primitives/signature.ts";
import type { NativeContract } from "../state/native-contract.ts";
import type { WorldState } from "../state/world-state.ts";

/** The block that another is built on. */
export interface Parent {
  readonly header: Header;
  /** For reading only. */
  readonly state: WorldState;
  /** The headers of its branch from number `from` backwards: at least as far as 256 before the finalized. */
  lineage(from: number): Iterable<Header>;
}

/** Block numbers on one branch. */
export interface Finality {
  readonly justified: number;
  readonly finalized: number;
}

/**
 * What makes a block legitimate, apart from executing it. Each `verify` method throws a `BlockError`.
 * `Proposal` is what a producer tells `prepare`.
 */
export interface Engine<Proposal = never> {
  readonly name: "dpos" | "replay";
  /** The JSON-RPC namespaces that this engine adds. */
  readonly rpcNamespaces: readonly string[];
  readonly nativeContract: NativeContract | undefined;

  /** Adds the engine's own state to the genesis allocation, and returns the header fields that it fixes. */
  initialize(header: OpenHeader, state: WorldState): OpenHeader;

  author(header: Header): Address;
  /** The checks that need no state. */
  verifyHeader(header: Header, parent: Header, nowMs: number): void;
  /** `verifyHeader` for consecutive headers. */
  verifyHeaders(headers: readonly Header[], parent: Header, nowMs: number): void;
  /** Whether the signer had the right to this block. */
  verifySeal(header: Header, parent: Parent): void;
  /** The engine's rules for the body: uncles above all. */
  verifyUncles(block: Block<Uint8Array>): void;

  /** Fills in the consensus fields of a block about to be built. */
  prepare(header: OpenHeader, parent: Parent, proposal: Proposal): OpenHeader;
  /** Runs after the transactions, on producer and importer alike: rewards and consensus state. */
  finalize(header: OpenHeader, uncles: readonly Header[], parent: Parent, state: WorldState): void;
  /** Whether `finalize` reproduced the roots that the header claims for the engine's tries. */
  verifyRoots(header: Header, state: WorldState): void;
  seal(header: HeaderFields, state: WorldState, signer: Signer): Header;

  /** The roots of the engine's tries, as the header claims them. */
  roots(header: Header): readonly Hash[];
  finality(header: Header, state: WorldState): Finality;
}
