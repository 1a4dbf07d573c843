import { type Block, encodeBlock, MAX_MINTED_BLOCK_BYTES } from "../../primitives/block.ts";
import { BlockError, expectField } from "../../primitives/block-error.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import type { ChainConfig, DposConfig } from "../../primitives/chain-config.ts";
import { type BaseFeeRule, UNBOUNDED_BASE_FEE } from "../../primitives/fees.ts";
import { type Header, type OpenHeader, type RecoveryCheckpoint, refOf } from "../../primitives/header.ts";
import type { NativeRules } from "../../state/native-contract.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { Parent } from "../chain-reader.ts";
import type { Engine, EngineFork, Finality, Schedule } from "../engine.ts";
import type { ForkChoice } from "../fork-choice.ts";
import { checkAgainstParent } from "../header-checks.ts";
import type { ParticipantHost } from "../participant.ts";
import { charterDigest } from "./charter/identity.ts";
import { nativeRules } from "./contracts/native-rules.ts";
import { decodeExtra, recoverSealer, TRIE_NAMES } from "./extra-data.ts";
import { verifyCertificate } from "./finality/certificate.ts";
import { forkChoice } from "./fork-choice.ts";
import { initializeChain } from "./genesis.ts";
import {
  checkAlone,
  checkCharterClaims,
  checkCharterFields,
  checkCheckpoint,
  isUnderCharter,
} from "./header-rules.ts";
import { DposParticipant } from "./participant/participant.ts";
import { dposSchedule } from "./roles.ts";
import { dposMethods } from "./rpc/methods.ts";
import { getSettings } from "./state/charter-trie.ts";
import { getCheckpoints, getFinality } from "./state/epoch-trie.ts";
import { rootsOf } from "./state/tries.ts";
import { Transition } from "./transition.ts";

export interface DposSetup {
  readonly chain: ChainConfig;
  readonly dpos: DposConfig;
  /** Asked for only once the genesis is built. */
  genesis(): Header;
  /** The blocks from which this node's operator agrees to restart finality. */
  readonly recoveryCheckpoints: readonly RecoveryCheckpoint[];
}

export class DposEngine implements Engine {
  readonly name = "dpos";
  readonly methods = dposMethods;
  readonly hasBeaconChain = false;
  readonly schedule: Schedule;
  readonly forkChoice: ForkChoice;
  readonly native: NativeRules;
  readonly fork: EngineFork | undefined;
  readonly #config: DposConfig;
  readonly #setup: DposSetup;

  constructor(setup: DposSetup) {
    const config = setup.dpos;
    const { charter } = config;
    this.#setup = setup;
    this.#config = config;
    this.schedule = dposSchedule(config, setup.recoveryCheckpoints);
    this.forkChoice = forkChoice(config.blockInterval);
    this.native = nativeRules({ config, genesisHash: () => setup.genesis().hash });
    this.fork = charter
      ? { field: "dpos.charter", time: charter.time, digest: charterDigest(charter) }
      : undefined;
  }

  initialize(header: OpenHeader, state: WorldState): OpenHeader {
    return initializeChain(this.#setup.chain.chainId, this.#config, header, state);
  }

  join(host: ParticipantHost): DposParticipant {
    const { recoveryCheckpoints: checkpoints } = this.#setup;
    return new DposParticipant(host, { config: this.#config, schedule: this.schedule, checkpoints });
  }

  author(header: Header): Address {
    return decodeExtra(header.extraData).validator;
  }

  baseFeeRule(parent: Header, timestamp: number): BaseFeeRule {
    const { charter } = this.#config;
    if (!charter || !isUnderCharter(this.#config, timestamp)) return UNBOUNDED_BASE_FEE;
    const floor = decodeExtra(parent.extraData).charter?.minBaseFee ?? charter.minBaseFee;
    return { floor, isZero: charter.zeroBaseFee };
  }

  verifyHeader(header: Header, parent: Header, nowMs: number): void {
    checkAlone(this.#config, header, nowMs);
    const extra = decodeExtra(header.extraData);
    checkCharterFields(this.#config, this.#setup.genesis().hash, header, extra, parent);
    checkAgainstParent(this, this.#setup.chain, header, parent);
    expectField("seal: signer", recoverSealer(header), extra.validator);
  }

  verifyHeaders(headers: readonly Header[], parent: Header, nowMs: number): void {
    for (const [i, header] of headers.entries()) this.verifyHeader(header, headers[i - 1] ?? parent, nowMs);
  }

  verifySeal(header: Header, parent: Parent): void {
    const extra = decodeExtra(header.extraData);
    const { validator, certificate, checkpoint, charter } = extra;
    if (certificate && checkpoint) throw new BlockError("a block has both a certificate and a checkpoint");
    // A checkpoint can change whose slot it is.
    checkCheckpoint(checkpoint, this.#setup.recoveryCheckpoints, parent);
    expectField("validator for the slot", validator, this.schedule.producer(parent, header.timestamp));
    if (charter) checkCharterClaims(extra, charter, parent);
    if (certificate) {
      verifyCertificate(
        this.#setup.genesis().hash,
        certificate,
        refOf(parent.header),
        getFinality(parent.state),
      );
    }
  }

  verifyUncles(block: Block<Uint8Array>): void {
    if (block.uncles.length > 0) throw new BlockError("uncles are not allowed");
    const size = encodeBlock({ ...block, transactions: block.transactions.map((raw) => ({ raw })) }).length;
    if (size > MAX_MINTED_BLOCK_BYTES)
      throw new BlockError(`block has ${size} bytes, limit ${MAX_MINTED_BLOCK_BYTES}`);
  }

  payRewards(header: OpenHeader, _uncles: readonly Header[], state: WorldState): void {
    const { blockReward } = getSettings(this.#config, state);
    if (blockReward > 0n) state.addBalance(header.coinbase, blockReward);
  }

  finalize(header: OpenHeader, uncles: readonly Header[], parent: Parent, state: WorldState): void {
    this.payRewards(header, uncles, state);
    new Transition(this.#config, header, parent, state).run(this.#setup.genesis().timestamp);
  }

  verifyRoots(header: Header, state: WorldState): void {
    const { roots, charter } = decodeExtra(header.extraData);
    for (const [i, root] of rootsOf(state).entries()) expectField(`${TRIE_NAMES[i]} root`, roots[i], root);
    if (charter) expectField("minBaseFee", charter.minBaseFee, getSettings(this.#config, state).minBaseFee);
  }

  roots(header: Header): readonly Hash[] {
    return decodeExtra(header.extraData).roots;
  }

  finality(_header: Header, state: WorldState): Finality {
    const { justified, finalized } = getCheckpoints(state);
    return { justified: justified.number, finalized };
  }
}
