import type { Address } from "../../../primitives/bytes.ts";
import type { BlockRef, Header } from "../../../primitives/header.ts";
import type { WorldState } from "../../../state/world-state.ts";
import type { BlockEntry } from "../../../storage/block-entry.ts";
import type { ChainReader } from "../../chain-reader.ts";
import type { Schedule } from "../../engine.ts";
import type { Draft, Sealer } from "../../participant.ts";
import { draftBlock } from "../draft.ts";
import { canRecoverFrom } from "../finality/recovery.ts";
import type { SigningRecord } from "./signing-record.ts";
import type { Voting } from "./voting.ts";

export interface SealerParts {
  readonly chain: ChainReader;
  readonly schedule: Schedule;
  readonly voting: Voting;
  readonly record: SigningRecord;
  /** The blocks from which this node's operator agrees to restart finality. */
  readonly checkpoints: readonly BlockRef[];
}

export class DposSealer implements Sealer {
  readonly address: Address;
  readonly #parts: SealerParts;

  constructor(parts: SealerParts) {
    this.#parts = parts;
    this.address = parts.record.signer.address;
  }

  maySeal(slot: number): boolean {
    const { chain, record } = this.#parts;
    return slot > chain.head.header.timestamp && record.maySeal(slot) && this.#produces(chain.head, slot);
  }

  draft(slot: number): Draft {
    const { chain, voting, record, checkpoints } = this.#parts;
    voting.voteForHead();
    const parent = this.#chooseParent(slot);
    const checkpoint = checkpoints.find((approved) => canRecoverFrom(approved, chain.asParent(parent)));
    const certificate = checkpoint ? undefined : voting.certificate(parent);
    return draftBlock({ parent, signer: record.signer, certificate, checkpoint });
  }

  record(header: Header, state: WorldState): void {
    const { voting, record } = this.#parts;
    record.recordSeal(header.timestamp, voting.linkFor(header, state));
  }

  #produces(parent: BlockEntry, slot: number): boolean {
    const { chain, schedule } = this.#parts;
    return schedule.producer(chain.stateAt(parent), slot) === this.address;
  }

  /** The head, unless a block beside it would justify more than one on top of it. */
  #chooseParent(slot: number): BlockEntry {
    const { chain, voting } = this.#parts;
    const denied = voting.parentDeniedCertificate();
    if (!denied || voting.certificate() || !voting.certificate(denied)) return chain.head;
    return this.#produces(denied, slot) ? denied : chain.head;
  }
}
