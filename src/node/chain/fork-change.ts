import type { EngineFork } from "../../consensus/engine.ts";
import type { Database } from "../../storage/database.ts";
import { IncompatibleDataError } from "../../storage/migrate.ts";
import type { Chain } from "./chain.ts";

const FORK_KEY = "engineFork";
/** As one very large write can reset an object. */
const BLOCKS_PER_STEP = 256;

/**
 * Takes a stored chain over to the engine fork that the genesis now has. An operator who adds it late has gone on
 * under the old rules; while none of those blocks is final they are dropped, and the node can rejoin the others.
 */
export class ForkChange {
  readonly #chain: Chain;
  readonly #db: Database;
  /** Blocks from this time on were taken under other rules. */
  #dropFrom: number | undefined;

  /** Throws `IncompatibleDataError` if such a block is final. */
  constructor(chain: Chain, db: Database) {
    this.#chain = chain;
    this.#db = db;
    const stored: EngineFork | undefined = JSON.parse(db.getMeta<string>(FORK_KEY) ?? "null") ?? undefined;
    const given = chain.engine.fork;
    if (stored?.digest === given?.digest) return;
    const time = Math.min(...[stored, given].flatMap((fork) => fork?.time ?? []));
    const finalized =
      chain.finalized > 0 ? (chain.blocks.main(chain.finalized) ?? chain.head).header : undefined;
    if (finalized && finalized.timestamp >= time) {
      const change = stored ? `has changed since its time, ${stored.time}` : `has the time ${time}`;
      throw new IncompatibleDataError(
        `config.${(given ?? stored)?.field} ${change}, and the stored chain has finalized a block of ${finalized.timestamp} by other rules`,
      );
    }
    this.#dropFrom = time;
    if (chain.head.header.number === 0) this.#finish();
  }

  get isPending(): boolean {
    return this.#dropFrom !== undefined;
  }

  /** Call with the chain's lock held. */
  step(): void {
    if (this.#dropFrom === undefined) return;
    const { blocks } = this.#chain;
    const isRewound = this.#chain.rewindBefore(this.#dropFrom, BLOCKS_PER_STEP);
    // A stored block is never checked again, so none may stay on a side branch either.
    blocks.deleteSideBelow(Number.MAX_SAFE_INTEGER, 2 * BLOCKS_PER_STEP);
    if (isRewound && !blocks.hasSide()) this.#finish();
  }

  #finish(): void {
    this.#db.setMeta(FORK_KEY, JSON.stringify(this.#chain.engine.fork ?? null));
    this.#dropFrom = undefined;
  }
}
