import type { Address } from "../../../primitives/bytes.ts";
import type { Header, RecoveryCheckpoint } from "../../../primitives/header.ts";
import type { WorldState } from "../../../state/world-state.ts";
import type { BlockEntry } from "../../../storage/block-entry.ts";
import type { ChainReader } from "../../chain-reader.ts";
import type { Schedule } from "../../engine.ts";
import type { Draft, Sealer } from "../../participant.ts";
import { draftBlock } from "../draft.ts";
import { setsOf } from "../finality/finality.ts";
import { canRecoverFrom } from "../finality/recovery.ts";
import { getFinality, getValidators } from "../state/epoch-trie.ts";
import { RollCall } from "./roll-call.ts";
import type { SigningGuard } from "./signing-guard.ts";
import type { SigningRecord } from "./signing-record.ts";
import type { Voting } from "./voting.ts";

export interface SealerParts {
  readonly chain: ChainReader;
  readonly schedule: Schedule;
  readonly voting: Voting;
  readonly record: SigningRecord;
  readonly guard: SigningGuard;
  readonly checkpoints: readonly RecoveryCheckpoint[];
  voteForHead(): void;
}

export class DposSealer implements Sealer {
  readonly address: Address;
  readonly rollCall = new RollCall();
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
    const { chain, voting, record, checkpoints, voteForHead } = this.#parts;
    voteForHead();
    const parent = this.#chooseParent(slot);
    const usable = checkpoints.filter((approved) => canRecoverFrom(approved, chain.asParent(parent)));
    const checkpoint =
      usable.find(({ validators }) => validators) ?? usable.find(({ excluded }) => excluded) ?? usable[0];
    const certificate = checkpoint ? undefined : voting.certificate(parent);
    const sitting = getValidators(chain.stateAt(parent));
    const unheard = this.rollCall.missing(chain).filter((address) => sitting.includes(address));
    return draftBlock(chain, { parent, signer: record.signer, certificate, checkpoint, unheard });
  }

  record(header: Header, state: WorldState): void {
    const { voting, record, guard } = this.#parts;
    record.recordSeal(header.timestamp, guard.isInDoubt ? undefined : voting.linkFor(header, state));
    const others = setsOf(getFinality(state).committee)
      .flat()
      .filter((member) => member !== this.address);
    this.rollCall.begin(record.lastVote?.target.hash === header.hash ? record.lastVote : undefined, others);
  }

  #produces(parent: BlockEntry, slot: number): boolean {
    const { chain, schedule } = this.#parts;
    return schedule.producer(chain.asParent(parent), slot) === this.address;
  }

  /** The head, unless a block beside it would justify more than one on top of it. */
  #chooseParent(slot: number): BlockEntry {
    const { chain, voting } = this.#parts;
    const denied = voting.parentDeniedCertificate();
    if (!denied || voting.certificate() || !voting.certificate(denied)) return chain.head;
    return this.#produces(denied, slot) ? denied : chain.head;
  }
}
