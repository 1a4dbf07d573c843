import type { Schedule } from "../../consensus/engine.ts";
import type { Sealer } from "../../consensus/participant.ts";
import type { Address } from "../../primitives/bytes.ts";
import type { Database } from "../../storage/database.ts";
import { StoredNumber } from "../../storage/stored-number.ts";
import type { ExecutedBlock } from "../chain/chain.ts";
import type { Importer } from "../chain/importer.ts";
import { type BuilderParts, buildBlock } from "./block-builder.ts";

export interface MinterParts extends BuilderParts {
  readonly db: Database;
  readonly importer: Importer;
  readonly schedule: Schedule;
  readonly sealer: Sealer;
  readonly blockWorkMs: number;
  readonly gasLimitTarget: bigint | undefined;
}

const COINBASE_KEY = "coinbase";
/** A block that takes this many budgets has overrun its slot, or nearly. */
const OVERRUN_BUDGETS = 2;
/** After an overrun, ordinary blocks only: until it is final and this many have followed... */
const REST_BLOCKS = 8;
/** ...or, with finality stalled, this many. */
const STALLED_REST_BLOCKS = 64;
/** And for this many times as long as it took, so that heavy blocks get a small share of the chain's time. */
const REST_PER_WORK = 10;

/** Mints this validator's blocks. */
export class Minter {
  readonly #parts: MinterParts;
  readonly #stopped: StoredNumber;
  #coinbase: Address;
  #lastOverrun = { number: Number.NEGATIVE_INFINITY, workNs: 0 };

  constructor(parts: MinterParts) {
    this.#parts = parts;
    this.#stopped = new StoredNumber(parts.db, "mintingStopped");
    this.#coinbase = parts.db.getMeta<Address>(COINBASE_KEY) ?? this.address;
    parts.importer.executed.add((executed) => this.#noteWork(executed));
  }

  get address(): Address {
    return this.#parts.sealer.address;
  }

  /** A stopped validator still votes, so that stopping it does not stall finality. */
  get running(): boolean {
    return this.#stopped.value === 0;
  }

  setRunning(running: boolean): void {
    this.#stopped.set(running ? 0 : 1);
  }

  /** Gets the rewards and tips. */
  get coinbase(): Address {
    return this.#coinbase;
  }

  setCoinbase(coinbase: Address): void {
    this.#parts.db.setMeta(COINBASE_KEY, coinbase);
    this.#coinbase = coinbase;
  }

  /** The slot at this time, if it is this validator's and still open. */
  openSlot(nowMs: number): number | undefined {
    const slot = this.#parts.schedule.slotAt(Math.floor(nowMs / 1000));
    return this.#mayMint(slot) ? slot : undefined;
  }

  /** Builds and stores a block, unless the chain has moved so that the slot is no longer open. */
  mint(slot: number): Promise<ExecutedBlock | undefined> {
    const { chain, sealer, gasLimitTarget } = this.#parts;
    return chain.lock.run(async () => {
      if (!this.#mayMint(slot)) return undefined;
      const executed = await buildBlock(this.#parts, {
        draft: sealer.draft(slot),
        slot,
        coinbase: this.#coinbase,
        gasLimitTarget,
        budget: { workNs: this.#budgetNs, allowsHeavy: this.#hasRested() },
      });
      // Votes arrive during the build, and one of this key's own can close the slot.
      if (!sealer.maySeal(slot)) return undefined;
      await chain.add(executed, () => sealer.record(executed.block.header, executed.state));
      this.#noteWork(executed);
      return executed;
    });
  }

  get #budgetNs(): number {
    return this.#parts.blockWorkMs * this.#parts.schedule.slotSeconds * 1e6;
  }

  #mayMint(slot: number): boolean {
    return this.running && this.#parts.sealer.maySeal(slot);
  }

  #noteWork({ block: { header }, workNs }: ExecutedBlock): void {
    const overran = workNs > OVERRUN_BUDGETS * this.#budgetNs;
    if (overran && header.number >= this.#lastOverrun.number)
      this.#lastOverrun = { number: header.number, workNs };
  }

  /** Votes come too late for a block that overruns, so a run of them would stall finality. */
  #hasRested(): boolean {
    const { chain, schedule } = this.#parts;
    const { number, workNs } = this.#lastOverrun;
    const slotsTaken = workNs / 1e9 / schedule.slotSeconds;
    const least = chain.finalized >= number ? REST_BLOCKS : STALLED_REST_BLOCKS;
    return chain.head.header.number - number >= Math.max(least, REST_PER_WORK * slotsTaken);
  }
}
