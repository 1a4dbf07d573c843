import type { Block } from "../primitives/block.ts";
import { BlockError } from "../primitives/block-error.ts";
import type { Address, Hash } from "../primitives/bytes.ts";
import { type ChainConfig, rulesAt } from "../primitives/chain-config.ts";
import type { Header, OpenHeader } from "../primitives/header.ts";
import type { WorldState } from "../state/world-state.ts";
import type { Engine, Finality, Parent } from "./engine.ts";
import { checkAgainstParent } from "./header-checks.ts";

const ETHER = 10n ** 18n;
const MAX_UNCLE_DEPTH = 6;

/** Imports and serves a chain made elsewhere. It trusts its operator's file, so it checks no seal. */
export class ReplayEngine implements Engine {
  readonly name = "replay";
  readonly rpcNamespaces = [];
  readonly nativeContract = undefined;
  readonly #config: ChainConfig;

  constructor(config: ChainConfig) {
    this.#config = config;
  }

  initialize(header: OpenHeader): OpenHeader {
    return header;
  }

  author(header: Header): Address {
    return header.coinbase;
  }

  verifyHeader(header: Header, parent: Header): void {
    checkAgainstParent(this.#config, header, parent);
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

  prepare(): never {
    throw new Error("the replay engine mints nothing");
  }

  /** Ethereum's rewards for proof of work, which ended with the Merge. */
  finalize(header: OpenHeader, uncles: readonly Header[], _parent: Parent, state: WorldState): void {
    if (header.difficulty === 0n) return;
    const rules = rulesAt(this.#config, header);
    const reward = (rules.constantinople ? 2n : rules.byzantium ? 3n : 5n) * ETHER;
    for (const uncle of uncles) {
      state.addBalance(uncle.coinbase, (reward * BigInt(uncle.number + 8 - header.number)) / 8n);
    }
    state.addBalance(header.coinbase, reward + (reward / 32n) * BigInt(uncles.length));
  }

  verifyRoots(): void {}

  seal(): never {
    return this.prepare();
  }

  roots(): readonly Hash[] {
    return [];
  }

  finality({ number }: Header): Finality {
    return { justified: number, finalized: number };
  }
}
