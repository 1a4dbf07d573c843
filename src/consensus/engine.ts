import type { Block } from "../primitives/block.ts";
import type { Address, Hash } from "../primitives/bytes.ts";
import type { BaseFeeRule } from "../primitives/fees.ts";
import type { Header, OpenHeader } from "../primitives/header.ts";
import type { NativeRules } from "../state/native-contract.ts";
import type { WorldState } from "../state/world-state.ts";
import type { Parent } from "./chain-reader.ts";
import type { EngineMethod } from "./engine-method.ts";
import type { ForkChoice } from "./fork-choice.ts";
import type { Participant, ParticipantHost } from "./participant.ts";

export const ENGINE_NAMES = ["dpos", "replay"] as const;

/** Block numbers on one branch. */
export interface Finality {
  readonly justified: number;
  readonly finalized: number;
}

/** Who has a part in consensus, as of one block. */
export interface Roles {
  /** Those who mint or vote, even if they have logged out. */
  readonly serving: readonly Address[];
  /** Those whom an election would choose now. */
  readonly favourites: readonly Address[];
  readonly candidates: readonly Address[];
}

export interface EngineFork {
  /** Its field in the genesis, under `config`. */
  readonly field: string;
  /** Unix seconds. */
  readonly time: number;
  /** Of all its settings. */
  readonly digest: Hash;
}

/** Who mints when. Times are Unix seconds. */
export interface Schedule {
  readonly slotSeconds: number;
  /** How often the producers can change. */
  readonly epochSeconds: number;
  /** The start of the slot that holds this time. */
  slotAt(time: number): number;
  producer(parent: Parent, slot: number): Address;
  roles(block: Parent): Roles;
}

/** What makes a block legitimate, apart from executing it. Each `verify` method throws a `BlockError`. */
export interface Engine {
  readonly name: (typeof ENGINE_NAMES)[number];
  /** The JSON-RPC methods that a chain has with this engine alone. */
  readonly methods: readonly EngineMethod[];
  readonly native: NativeRules | undefined;
  /** A fork of the engine's own rules, on which operators must agree. */
  readonly fork: EngineFork | undefined;
  /** Without one nobody mints, so blocks come from the operator's files and never from peers. */
  readonly schedule: Schedule | undefined;
  readonly forkChoice: ForkChoice;
  /** Whether the Merge and deposits (EIP-6110) mean what they do on Ethereum. */
  readonly hasBeaconChain: boolean;

  /** Adds the engine's own state to the genesis allocation, and returns the header fields that it fixes. */
  initialize(header: OpenHeader, state: WorldState): OpenHeader;
  /** Starts one node's part. Call it once. */
  join(host: ParticipantHost): Participant;
  author(header: Header): Address;
  /** For a child of `parent` with this time. */
  baseFeeRule(parent: Header, timestamp: number): BaseFeeRule;

  /** The checks that need no state. */
  verifyHeader(header: Header, parent: Header, nowMs: number): void;
  /** `verifyHeader` for consecutive headers. */
  verifyHeaders(headers: readonly Header[], parent: Header, nowMs: number): void;
  /** Whether the signer had the right to this block. */
  verifySeal(header: Header, parent: Parent): void;
  /** The engine's rules for the body: uncles above all. */
  verifyUncles(block: Block<Uint8Array>): void;

  /** The part of `finalize` that a simulated block gets too, though no validator stands behind it. */
  payRewards(header: OpenHeader, uncles: readonly Header[], state: WorldState): void;
  /** Runs after the transactions, on producer and importer alike: rewards and consensus state. */
  finalize(header: OpenHeader, uncles: readonly Header[], parent: Parent, state: WorldState): void;
  /** Whether `finalize` reproduced the roots that the header claims for the engine's tries. */
  verifyRoots(header: Header, state: WorldState): void;

  /** The roots of the engine's tries, as the header claims them. */
  roots(header: Header): readonly Hash[];
  finality(header: Header, state: WorldState): Finality;
}
