import { serverError } from "../../jsonrpc/errors.ts";
import type { Hex } from "../../primitives/bytes.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { PoolCursor } from "../node/node-events.ts";
import { randomId } from "../random-id.ts";
import { heldBytes, type LogFilter } from "../wire/log-filter.ts";
import type { Cursor } from "./changes.ts";
import { Quota } from "./quota.ts";

export type Filter =
  | { readonly kind: "blocks"; cursor: Cursor }
  | { readonly kind: "logs"; cursor: Cursor; readonly query: LogFilter }
  | { readonly kind: "pending"; cursor: PoolCursor; readonly inFull: boolean };

interface Held {
  readonly filter: Filter;
  readonly caller: string;
  readonly bytes: number;
  readonly polledMs: number;
}

/** As in geth. */
export const FILTER_LIFETIME_MS = 5 * 60_000;
const FIRST_HOME = 0x10;

/** The place among the deployment's nodes of the one that holds a filter, which its id's first byte tells. */
export function homeOfFilter(id: string): number {
  return Number.parseInt(id.slice(2, 4), 16) - FIRST_HOME;
}

/** The filters that one node holds. They are in memory, as geth's are, so polling one writes no row. */
export class Filters {
  readonly #clock: Clock;
  readonly #position: number;
  readonly #quota: Quota;
  /** Longest unpolled first. */
  readonly #held = new Map<string, Held>();

  constructor(clock: Clock, position: number, maxPerCaller: number) {
    this.#clock = clock;
    this.#position = position;
    this.#quota = new Quota("filters", maxPerCaller);
  }

  add(caller: string, filter: Filter): Hex {
    this.#expire();
    const bytes = heldBytes(filter.kind === "logs" ? filter.query : undefined);
    this.#quota.check(caller, bytes);
    this.#quota.take(caller, bytes);
    const id = randomId(FIRST_HOME + this.#position);
    this.#held.set(id, { filter, caller, bytes, polledMs: this.#clock.now() });
    return id;
  }

  /** Counts as a poll. */
  get(id: string): Filter {
    this.#expire();
    const held = this.#held.get(id);
    if (!held) throw serverError("filter not found");
    this.#held.delete(id);
    this.#held.set(id, { ...held, polledMs: this.#clock.now() });
    return held.filter;
  }

  remove(id: string): boolean {
    const held = this.#held.get(id);
    if (held) this.#quota.release(held.caller, held.bytes);
    return this.#held.delete(id);
  }

  #expire(): void {
    for (const [id, { polledMs }] of this.#held) {
      if (this.#clock.now() - polledMs <= FILTER_LIFETIME_MS) return;
      this.remove(id);
    }
  }
}
