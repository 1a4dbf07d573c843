import type { Address } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import { type OpenHeader, type RecoveryCheckpoint, refOf } from "../../primitives/header.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { Parent } from "../chain-reader.ts";
import { addReports } from "./charter/attendance.ts";
import { endCandidacy, followFinality } from "./charter/bonds.ts";
import { holdCharterElection, installCharter, openEpoch } from "./charter/epochs.ts";
import { addCommitment } from "./charter/randao.ts";
import { holdElection } from "./election.ts";
import { type CharterExtra, decodeExtra, type Extra } from "./extra-data.ts";
import { followElection, justify, setsOf, startFinality } from "./finality/finality.ts";
import { survivors } from "./finality/recovery.ts";
import { epochAt, missedSlots, producerAt } from "./schedule.ts";
import { addCandidate, getCandidate, settleTallies } from "./state/candidates.ts";
import { getSettings, getStake, getStatus, setStatus, updateStake } from "./state/charter-trie.ts";
import { getFinality, getValidators, setFinality, setValidators } from "./state/epoch-trie.ts";
import { countSlot, keepEpochs } from "./state/mint-counts.ts";
import { hasCharter } from "./state/tries.ts";

/** What one block does to the engine's state, after its transactions and its reward. */
export class Transition {
  readonly #config: DposConfig;
  readonly #header: OpenHeader;
  readonly #extra: Extra;
  readonly #parent: Parent;
  readonly #state: WorldState;
  readonly #epoch: number;
  readonly #lastEpoch: number;

  constructor(config: DposConfig, header: OpenHeader, parent: Parent, state: WorldState) {
    this.#config = config;
    this.#header = header;
    this.#extra = decodeExtra(header.extraData);
    this.#parent = parent;
    this.#state = state;
    this.#epoch = epochAt(config, header.timestamp);
    this.#lastEpoch = epochAt(config, parent.header.timestamp);
  }

  run(genesisTime: number): void {
    const { charter, checkpoint } = this.#extra;
    this.#countSlots();
    if (charter) this.#underCharter(charter);
    else this.#withoutCharter(genesisTime);
    if (this.#epoch > this.#lastEpoch) keepEpochs(this.#state, [this.#lastEpoch, this.#epoch]);
    this.#advanceFinality(checkpoint && this.#recover(checkpoint));
    if (charter) followFinality(this.#parent.state, this.#state);
  }

  /** The operators' choice of validators stands until the next epoch. */
  get #holdsElection(): boolean {
    return this.#epoch > this.#lastEpoch && !this.#extra.checkpoint?.validators;
  }

  #countSlots(): void {
    const [config, state, time] = [this.#config, this.#state, this.#header.timestamp];
    const validators = getValidators(this.#parent.state);
    for (const slot of missedSlots(config, validators.length, this.#parent.header.timestamp, time)) {
      countSlot(state, epochAt(config, slot), producerAt(config, validators, slot), "missed");
    }
    countSlot(state, this.#epoch, this.#extra.validator, "minted");
  }

  #withoutCharter(genesisTime: number): void {
    const [config, state] = [this.#config, this.#state];
    settleTallies(state);
    if (!this.#holdsElection) return;
    const judgedEpoch = this.#lastEpoch === epochAt(config, genesisTime) ? undefined : this.#lastEpoch;
    holdElection(getSettings(config, state), state, {
      epoch: this.#epoch,
      seed: this.#header.parentHash,
      judgedEpoch,
    });
  }

  #underCharter({ commitment, unheard }: CharterExtra): void {
    const [config, state, epoch] = [this.#config, this.#state, this.#epoch];
    const { number, timestamp, mixHash } = this.#header;
    const { validator } = this.#extra;
    const isFirst = !hasCharter(state);
    if (isFirst) installCharter(config, state, { number, epoch });
    addCommitment(state, validator, { slot: timestamp, hash: commitment });
    if (!isFirst && this.#holdsElection) holdCharterElection(config, state, epoch, mixHash);
    if (!isFirst && epoch > this.#lastEpoch) openEpoch(state, { number, epoch });
    addReports(state, validator, unheard);
    settleTallies(state);
  }

  /** Gives the new finalizing set. */
  #recover(checkpoint: RecoveryCheckpoint): readonly Address[] {
    const state = this.#state;
    const sitting = getValidators(state);
    const { validators } = checkpoint;
    if (validators) {
      for (const address of sitting) if (!validators.includes(address)) this.#loseValidator(address);
      for (const address of validators) this.#appoint(address);
      setValidators(state, validators);
      return validators;
    }
    const left = survivors(this.#config, checkpoint, this.#parent);
    if (!hasCharter(state)) return left;
    // They lose their seats at once, or one more block from each would bring them back into the committee.
    const members = setsOf(getFinality(state).committee).flat();
    const lost = checkpoint.excluded ?? members.filter((address) => !left.includes(address));
    if (checkpoint.excluded) setStatus(state, { ...getStatus(state), lastExclusion: checkpoint.number });
    for (const address of lost) this.#loseValidator(address);
    const kept = sitting.filter((address) => !lost.includes(address));
    setValidators(state, kept.some((address) => left.includes(address)) ? kept : left);
    return left;
  }

  #appoint(address: Address): void {
    const state = this.#state;
    if (getStake(state, address).isBanned) return;
    if (!getCandidate(state, address)) addCandidate(state, address);
    if (hasCharter(state)) updateStake(state, address, { isAppointed: true, isDemoted: false });
  }

  #loseValidator(address: Address): void {
    endCandidacy(this.#state, address);
    if (hasCharter(this.#state)) updateStake(this.#state, address, { isDemoted: true });
  }

  #advanceFinality(recovered: readonly Address[] | undefined): void {
    const state = this.#state;
    const { validator: author, certificate, checkpoint } = this.#extra;
    const before = getFinality(state);
    let next = certificate ? justify(before, refOf(this.#parent.header)) : before;
    if (checkpoint && recovered) {
      // An exclusion can come after its block is justified or final, and neither may go back.
      const justified = before.justified.number > checkpoint.number ? before.justified : refOf(checkpoint);
      next = {
        ...startFinality(recovered, justified),
        finalized: Math.max(before.finalized, checkpoint.number),
      };
    }
    const production = {
      number: this.#header.number,
      author,
      elected: getValidators(state),
      hasCharter: hasCharter(state),
    };
    setFinality(state, followElection(next, production), before);
  }
}
