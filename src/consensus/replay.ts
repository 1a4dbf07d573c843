import type { Block } from "../primitives/block.ts";
import { BlockError } from "../primitives/block-error.ts";
import type { Address, Hash } from "../primitives/bytes.ts";
import { type ChainConfig, rulesAt } from "../primitives/chain-config.ts";
import { type BaseFeeRule, UNBOUNDED_BASE_FEE } from "../primitives/fees.ts";
import type { Header, OpenHeader } from "../primitives/header.ts";
import type { WorldState } from "../state/world-state.ts";
import type { Parent } from "./chain-reader.ts";
import type { Engine, Finality } from "./engine.ts";
import type { Tip } from "./fork-choice.ts";
import { checkAgainstParent } from "./header-checks.ts";
import type { Participant } from "./participant.ts";

const ETHER = 10n ** 18n;
const MAX_UNCLE_DEPTH = 6;

const isLonger = (a: Tip, b: Tip) => a.number > b.number;

/** Nothing is minted here, and so nothing is voted on. */
const NO_VOTING: Participant = {
  sealer: undefined,
  isListening: false,
  noteSeal() {},
  addVotes() {},
  votesFor: () => [],
  voteForHead() {},
  lacksVotes: () => false,
  otherParent: () => undefined,
};

/** Imports and serves a chain made elsewhere. It trusts its operator's file, so it checks no seal. */
export class ReplayEngine implements Engine {
  readonly name = "replay";
  readonly methods = [];
  readonly schedule = undefined;
  readonly forkChoice = { isBetter: isLonger, displaces: isLonger };
  readonly hasBeaconChain = true;
  readonly native = undefined;
  readonly fork = undefined;
  readonly #config: ChainConfig;

  constructor(config: ChainConfig) {
    this.#config = config;
  }

  initialize(header: OpenHeader): OpenHeader {
    return header;
  }

  join(): Participant {
    return NO_VOTING;
  }

  baseFeeRule(): BaseFeeRule {
    return UNBOUNDED_BASE_FEE;
  }

  author(header: Header): Address {
    return header.coinbase;
  }

  verifyHeader(header: Header, parent: Header): void {
    checkAgainstParent(this, this.#config, header, parent);
  }

  verifyHeaders(headers: readonly Header[], parent: Header): void {
    for (const [i, header] of headers.entries()) this.verifyHeader(header, headers[i - 1] ?? parent);
  }

  verifySeal(): void {}

  verifyUncles({ header, uncles }: Block<Uint8Array>): void {
    for (const uncle of uncles) {
      const depth = header.number - uncle.number;
      if (header.difficulty === 0n) throw new BlockError("uncles are not allowed after the Merge");
      if (depth < 1 || depth > MAX_UNCLE_DEPTH)
        throw new BlockError(`uncle ${uncle.hash} is ${depth} blocks back`);
    }
  }

  /** Ethereum's rewards for proof of work, which ended with the Merge. */
  payRewards(header: OpenHeader, uncles: readonly Header[], state: WorldState): void {
    if (header.difficulty === 0n) return;
    const rules = rulesAt(this.#config, header);
    const reward = (rules.constantinople ? 2n : rules.byzantium ? 3n : 5n) * ETHER;
    for (const uncle of uncles) {
      state.addBalance(uncle.coinbase, (reward * BigInt(uncle.number + 8 - header.number)) / 8n);
    }
    state.addBalance(header.coinbase, reward + (reward / 32n) * BigInt(uncles.length));
  }

  finalize(header: OpenHeader, uncles: readonly Header[], _parent: Parent, state: WorldState): void {
    this.payRewards(header, uncles, state);
  }

  verifyRoots(): void {}

  roots(): readonly Hash[] {
    return [];
  }

  finality({ number }: Header): Finality {
    return { justified: number, finalized: number };
  }
}
