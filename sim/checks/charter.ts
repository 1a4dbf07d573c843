import assert from "node:assert/strict";
import { getCandidates, voteOf } from "../../src/consensus/dpos/state/candidates.ts";
import { getFigures, getStake } from "../../src/consensus/dpos/state/charter-trie.ts";
import { getValidators } from "../../src/consensus/dpos/state/epoch-trie.ts";
import type { Address, Hash } from "../../src/primitives/bytes.ts";
import type { DposConfig } from "../../src/primitives/chain-config.ts";
import type { Genesis } from "../../src/primitives/genesis.ts";
import type { Header } from "../../src/primitives/header.ts";
import type { WorldState } from "../../src/state/world-state.ts";

/** What the checks remember of one block. */
interface Seen {
  readonly epoch: number;
  readonly validators: readonly Address[];
  readonly balances: ReadonlyMap<Address, bigint>;
  /** The least that each account has held in this epoch, or since the charter came. Absent before that. */
  readonly lows: ReadonlyMap<Address, bigint> | undefined;
}

/** The charter's promises, checked from each block's balances and by none of the engine's marks. */
export class CharterChecks {
  readonly slashed = new Set<Address>();
  seated = 0;
  readonly #config: DposConfig;
  /** Nobody else votes. */
  readonly #accounts: readonly Address[];
  readonly #isHonestKey: (address: Address) => boolean;
  readonly #seen = new Map<Hash, Seen>();

  constructor({ config, alloc }: Genesis, isHonestKey: (address: Address) => boolean) {
    this.#config = config.dpos as DposConfig;
    this.#accounts = [...alloc.keys()];
    this.#isHonestKey = isHonestKey;
  }

  /** Call for each block after its parent, the genesis too. */
  note(header: Header, state: WorldState): void {
    if (!this.#config.charter) return;
    const parent = this.#seen.get(header.parentHash);
    const epoch = Math.floor(header.timestamp / this.#config.epochInterval);
    const balances = new Map(this.#accounts.map((address) => [address, state.balance(address)]));
    const before = (parent?.epoch === epoch && parent.lows) || (parent?.balances ?? balances);
    const lowOf = ([address, balance]: [Address, bigint]) => {
      const earlier = before.get(address) as bigint;
      return [address, balance < earlier ? balance : earlier] as const;
    };
    const lows =
      header.timestamp >= this.#config.charter.time ? new Map([...balances].map(lowOf)) : undefined;
    this.#seen.set(header.hash, { epoch, validators: getValidators(state), balances, lows });
    if (!lows) return;
    for (const { address, heldVotes } of getCandidates(state)) {
      assert(heldVotes <= this.#weightOf(address, state, lows), `${address} has votes that were not held`);
    }
    for (const address of this.#accounts.filter((account) => getStake(state, account).isBanned)) {
      assert(!this.#isHonestKey(address), `honest ${address} was slashed`);
      this.slashed.add(address);
    }
    if (parent?.lows) this.#checkNewcomers(state, parent.validators, parent.lows);
  }

  #weightOf(candidate: Address, state: WorldState, lows: ReadonlyMap<Address, bigint>): bigint {
    return [...lows].reduce(
      (sum, [voter, low]) => (voteOf(state, voter) === candidate ? sum + low : sum),
      0n,
    );
  }

  #checkNewcomers(state: WorldState, before: readonly Address[], lows: ReadonlyMap<Address, bigint>): void {
    const validators = getValidators(state);
    const newcomers = validators.filter((address) => !before.includes(address));
    const { minSeatVotes = 0n, minBond = 0n } = getFigures(state) ?? {};
    this.seated += newcomers.length;
    assert(
      newcomers.length <= 1 || 3 * newcomers.length < validators.length,
      `newcomers took ${newcomers.length} of ${validators.length} seats`,
    );
    for (const address of newcomers.filter((newcomer) => !this.#config.validators.includes(newcomer))) {
      assert(!state.account(address)?.code, `the contract ${address} was seated`);
      assert(getStake(state, address).bond >= minBond, `${address} was seated with no bond`);
      assert(
        this.#weightOf(address, state, lows) >= minSeatVotes,
        `${address} was seated by votes that were not held`,
      );
    }
  }
}
