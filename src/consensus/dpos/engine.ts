import { type Block, encodeBlock, MAX_MINTED_BLOCK_BYTES } from "../../primitives/block.ts";
import { BlockError, expectField } from "../../primitives/block-error.ts";
import { type Address, type Hash, ZERO_ADDRESS, ZERO_HASH } from "../../primitives/bytes.ts";
import type { ChainConfig, DposConfig, Rules } from "../../primitives/chain-config.ts";
import { DPOS_ADDRESS } from "../../primitives/dpos-abi.ts";
import { nextBaseFee } from "../../primitives/fees.ts";
import { type BlockRef, type Header, type OpenHeader, refOf } from "../../primitives/header.ts";
import { EMPTY_LIST_HASH, EMPTY_TRIE_ROOT } from "../../primitives/keccak.ts";
import type { NativeContract } from "../../state/native-contract.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { Parent } from "../chain-reader.ts";
import type { Engine, Finality, Schedule } from "../engine.ts";
import type { ForkChoice } from "../fork-choice.ts";
import { checkAgainstParent } from "../header-checks.ts";
import type { ParticipantHost } from "../participant.ts";
import { holdElection } from "./election.ts";
import {
  decodeExtra,
  type Extra,
  encodeExtra,
  FIXED_FIELDS,
  recoverSealer,
  TRIE_NAMES,
} from "./extra-data.ts";
import { verifyCertificate } from "./finality/certificate.ts";
import { followElection, justify, startFinality } from "./finality/finality.ts";
import { canRecoverFrom, survivors } from "./finality/recovery.ts";
import { sameRef } from "./finality/vote.ts";
import { forkChoice } from "./fork-choice.ts";
import { dposMethods } from "./methods.ts";
import { DposParticipant } from "./participant/participant.ts";
import { dposSchedule, epochAt, missedSlots, producerAt, slotAt } from "./schedule.ts";
import { addCandidate, addVote, settleTallies } from "./state/candidates.ts";
import {
  commitToConfig,
  getCheckpoints,
  getFinality,
  getValidators,
  setFinality,
  setValidators,
} from "./state/epoch-trie.ts";
import { countSlot, keepEpochs } from "./state/mint-counts.ts";
import { rootsOf } from "./state/tries.ts";
import { STUB_CODE, systemContract } from "./system-contract.ts";

/** Under a slot, so that nobody can mint ahead of the validator before it. */
const MAX_CLOCK_DRIFT_MS = 250;

export interface DposSetup {
  readonly chain: ChainConfig;
  readonly dpos: DposConfig;
  /** Asked for only once the genesis is built. */
  genesis(): Header;
  /** The blocks from which this node's operator agrees to restart finality. */
  readonly recoveryCheckpoints: readonly BlockRef[];
}

export class DposEngine implements Engine {
  readonly name = "dpos";
  readonly methods = dposMethods;
  readonly hasBeaconChain = false;
  readonly schedule: Schedule;
  readonly forkChoice: ForkChoice;
  readonly nativeContract: NativeContract;
  readonly config: DposConfig;
  readonly #setup: DposSetup;

  constructor(setup: DposSetup) {
    this.#setup = setup;
    this.config = setup.dpos;
    this.schedule = dposSchedule(setup.dpos);
    this.forkChoice = forkChoice(setup.dpos.blockInterval);
    this.nativeContract = systemContract(setup.dpos);
  }

  initialize(header: OpenHeader, state: WorldState): OpenHeader {
    const { validators } = this.config;
    state.update(DPOS_ADDRESS, { nonce: 1n });
    state.setCode(DPOS_ADDRESS, STUB_CODE);
    for (const validator of validators) {
      addCandidate(state, validator);
      addVote(state, validator, validator);
    }
    settleTallies(state);
    setValidators(state, validators);
    setFinality(state, startFinality(validators));
    commitToConfig(state, this.#setup.chain.chainId, this.config);
    const extraData = encodeExtra({
      vanity: header.extraData,
      validator: ZERO_ADDRESS,
      roots: rootsOf(state),
      certificate: undefined,
      checkpoint: undefined,
    });
    return { ...header, ...FIXED_FIELDS, extraData };
  }

  author(header: Header): Address {
    return decodeExtra(header.extraData).validator;
  }

  join(host: ParticipantHost): DposParticipant {
    return new DposParticipant(host, this.schedule, this.#setup.recoveryCheckpoints);
  }

  nextBaseFee(parent: Header, rules: Rules): bigint | undefined {
    return nextBaseFee(parent, rules);
  }

  verifyHeader(header: Header, parent: Header, nowMs: number): void {
    const { timestamp } = header;
    if (timestamp * 1000 > nowMs + MAX_CLOCK_DRIFT_MS) {
      throw new BlockError(`timestamp ${timestamp} is in the future`, "early");
    }
    if (slotAt(this.config, timestamp) !== timestamp)
      throw new BlockError(`timestamp ${timestamp} is off a slot`);
    expectField("difficulty", header.difficulty, FIXED_FIELDS.difficulty);
    expectField("mixHash", header.mixHash, FIXED_FIELDS.mixHash);
    expectField("nonce", header.nonce, FIXED_FIELDS.nonce);
    expectField("uncles hash", header.unclesHash, EMPTY_LIST_HASH);
    expectField("withdrawals root", header.withdrawalsRoot ?? EMPTY_TRIE_ROOT, EMPTY_TRIE_ROOT);
    expectField("blob gas used", header.blobGasUsed ?? 0n, 0n);
    expectField("parent beacon root", header.parentBeaconBlockRoot ?? ZERO_HASH, ZERO_HASH);
    checkAgainstParent(this, this.#setup.chain, header, parent);
    const validator = this.author(header);
    expectField("seal: signer", recoverSealer(header), validator);
  }

  verifyHeaders(headers: readonly Header[], parent: Header, nowMs: number): void {
    for (const [i, header] of headers.entries()) this.verifyHeader(header, headers[i - 1] ?? parent, nowMs);
  }

  verifySeal(header: Header, parent: Parent): void {
    const { validator, certificate, checkpoint } = decodeExtra(header.extraData);
    expectField("validator for the slot", validator, this.schedule.producer(parent.state, header.timestamp));
    if (certificate && checkpoint) throw new BlockError("a block has both a certificate and a checkpoint");
    if (certificate) {
      verifyCertificate(
        this.#setup.genesis().hash,
        certificate,
        refOf(parent.header),
        getFinality(parent.state),
      );
    }
    if (!checkpoint) return;
    if (!this.#setup.recoveryCheckpoints.some((approved) => sameRef(approved, checkpoint))) {
      const name = `${checkpoint.number}:${checkpoint.hash}`;
      throw new BlockError(`recovery checkpoint ${name} is not among this node's`, "unapproved");
    }
    if (!canRecoverFrom(checkpoint, parent))
      throw new BlockError("the checkpoint is not an unjustified ancestor");
  }

  verifyUncles(block: Block<Uint8Array>): void {
    if (block.uncles.length > 0) throw new BlockError("uncles are not allowed");
    const size = encodeBlock({ ...block, transactions: block.transactions.map((raw) => ({ raw })) }).length;
    if (size > MAX_MINTED_BLOCK_BYTES)
      throw new BlockError(`block has ${size} bytes, limit ${MAX_MINTED_BLOCK_BYTES}`);
  }

  payRewards(header: OpenHeader, _uncles: readonly Header[], state: WorldState): void {
    const { blockReward } = this.config;
    if (blockReward > 0n) state.addBalance(header.coinbase, blockReward);
  }

  finalize(header: OpenHeader, uncles: readonly Header[], parent: Parent, state: WorldState): void {
    const { config } = this;
    const extra = decodeExtra(header.extraData);
    this.payRewards(header, uncles, state);
    settleTallies(state);
    this.#countSlots(state, extra.validator, parent.header.timestamp, header.timestamp);
    const [lastEpoch, epoch] = [epochAt(config, parent.header.timestamp), epochAt(config, header.timestamp)];
    if (epoch > lastEpoch) {
      const afterGenesis = lastEpoch === epochAt(config, this.#setup.genesis().timestamp);
      holdElection(config, state, {
        epoch,
        parentHash: header.parentHash,
        judgedEpoch: afterGenesis ? undefined : lastEpoch,
      });
      keepEpochs(state, [lastEpoch, epoch]);
    }
    advanceFinality(config, state, extra, parent);
  }

  verifyRoots(header: Header, state: WorldState): void {
    const claimed = this.roots(header);
    for (const [i, root] of rootsOf(state).entries()) expectField(`${TRIE_NAMES[i]} root`, claimed[i], root);
  }

  roots(header: Header): readonly Hash[] {
    return decodeExtra(header.extraData).roots;
  }

  finality(_header: Header, state: WorldState): Finality {
    const { justified, finalized } = getCheckpoints(state);
    return { justified: justified.number, finalized };
  }

  #countSlots(state: WorldState, validator: Address, parentTime: number, time: number): void {
    const { config } = this;
    const validators = getValidators(state);
    for (const slot of missedSlots(config, validators.length, parentTime, time)) {
      countSlot(state, epochAt(config, slot), producerAt(config, validators, slot), "missed");
    }
    countSlot(state, epochAt(config, time), validator, "minted");
  }
}

function advanceFinality(config: DposConfig, state: WorldState, extra: Extra, parent: Parent): void {
  const before = getFinality(state);
  let next = extra.certificate ? justify(before, refOf(parent.header)) : before;
  if (extra.checkpoint) next = startFinality(survivors(extra.checkpoint, parent, config), extra.checkpoint);
  const production = {
    number: parent.header.number + 1,
    author: extra.validator,
    elected: getValidators(state),
  };
  setFinality(state, followElection(next, production), before);
}
