import type { Address, Hash } from "../primitives/bytes.ts";
import type { Header, HeaderFields, OpenHeader } from "../primitives/header.ts";
import type { Signer } from "../primitives/signature.ts";
import type { Clock } from "../runtime/clock.ts";
import type { Logger } from "../runtime/logger.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockEntry } from "../storage/block-entry.ts";
import type { Database } from "../storage/database.ts";
import type { ChainReader } from "./chain-reader.ts";

export interface ParticipantHost {
  readonly chain: ChainReader;
  readonly db: Database;
  readonly clock: Clock;
  readonly log: Logger;
  readonly signer: Signer | undefined;
  /** How many blocks a key that has lost its signing record lets pass before it votes again. */
  readonly signingPauseBlocks: number;
  /** Whether other deployments, if there are any, have been heard since the node woke, and none is ahead. */
  isCaughtUp(): boolean;
}

/** One node's part in consensus. A vote is one RLP item, which only the engine reads; peers just carry it. */
export interface Participant {
  /** Only with a key. */
  readonly sealer: Sealer | undefined;
  /** A header has the seal of its slot's validator. Its block may yet prove invalid. */
  noteSeal(header: Header): void;
  /** Throws a `DecodeError` for what is not a vote. */
  addVotes(votes: readonly Uint8Array[], from: "request" | "reply"): void;
  /** The known votes for one block, this node's own included. */
  votesFor(hash: Hash): Uint8Array[];
  /** Call with the chain's lock held. */
  voteForHead(): void;
  /** Whether it needs to hear of votes even outside its own slots. */
  readonly isListening: boolean;
  /** Whether a producer would gain by waiting for more votes for the head. */
  lacksVotes(): boolean;
  /** A block other than the head that the next might be built on, so that votes for it are wanted too. */
  otherParent(): BlockEntry | undefined;
}

/** Signs one validator's blocks, and never two for a slot. */
export interface Sealer {
  readonly address: Address;
  /** Whether the slot is this validator's on top of the head, and still unused. */
  maySeal(slot: number): boolean;
  /** Call with the chain's lock held. */
  draft(slot: number): Draft;
  /** Call in the transaction that stores the sealed block. */
  record(header: Header, state: WorldState): void;
}

/** The engine's side of one block that is being built. */
export interface Draft {
  readonly parent: BlockEntry;
  /** Fills in the consensus fields. */
  prepare(header: OpenHeader): OpenHeader;
  seal(header: HeaderFields, state: WorldState): Header;
}
