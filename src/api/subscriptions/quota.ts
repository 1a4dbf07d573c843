import { limitExceeded } from "../../jsonrpc/errors.ts";
import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";

const TOTAL_BYTES = 8 * 1024 * 1024;
const CALLER_BYTES = TOTAL_BYTES / 4;

/** Bounds the filters or subscriptions that callers hold: by count for each caller, and by memory. */
export class Quota {
  readonly #what: string;
  readonly #maxPerCaller: number;
  readonly #counts = new Map<string, number>();
  readonly #memory = new ByteBudget<string>(TOTAL_BYTES);

  constructor(what: string, maxPerCaller: number) {
    this.#what = what;
    this.#maxPerCaller = maxPerCaller;
  }

  check(caller: string, bytes: number): void {
    if ((this.#counts.get(caller) ?? 0) >= this.#maxPerCaller) {
      throw limitExceeded(`too many ${this.#what}: limit ${this.#maxPerCaller} for each client`);
    }
    if (this.#memory.heldBy(caller) + bytes > CALLER_BYTES) {
      throw limitExceeded(`too many ${this.#what}: this client's take up more than ${CALLER_BYTES} bytes`);
    }
    if (!this.#memory.fits(bytes)) throw limitExceeded(`too many ${this.#what}: the server is full`);
  }

  take(caller: string, bytes: number): void {
    this.#memory.take(bytes, caller);
    this.#counts.set(caller, (this.#counts.get(caller) ?? 0) + 1);
  }

  release(caller: string, bytes: number): void {
    this.#memory.release(bytes, caller);
    const count = (this.#counts.get(caller) ?? 0) - 1;
    if (count > 0) this.#counts.set(caller, count);
    else this.#counts.delete(caller);
  }
}
