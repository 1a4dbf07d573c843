import { limitExceeded } from "../jsonrpc/errors.ts";

const TOTAL_BYTES = 8 * 1024 * 1024;
const CALLER_BYTES = TOTAL_BYTES / 4;

/** Bounds the filters or subscriptions that callers hold: by count for each caller, and by memory. */
export class Quota {
  readonly #what: string;
  readonly #maxPerCaller: number;
  readonly #held = new Map<string, { count: number; bytes: number }>();
  #bytes = 0;

  constructor(what: string, maxPerCaller: number) {
    this.#what = what;
    this.#maxPerCaller = maxPerCaller;
  }

  check(caller: string, bytes: number): void {
    const held = this.#held.get(caller) ?? { count: 0, bytes: 0 };
    if (held.count >= this.#maxPerCaller) {
      throw limitExceeded(`too many ${this.#what}: limit ${this.#maxPerCaller} for each client`);
    }
    if (held.bytes + bytes > CALLER_BYTES) {
      throw limitExceeded(`too many ${this.#what}: this client's take up more than ${CALLER_BYTES} bytes`);
    }
    if (this.#bytes + bytes > TOTAL_BYTES) throw limitExceeded(`too many ${this.#what}: the server is full`);
  }

  take(caller: string, bytes: number): void {
    this.#add(caller, 1, bytes);
  }

  release(caller: string, bytes: number): void {
    this.#add(caller, -1, -bytes);
  }

  #add(caller: string, count: number, bytes: number): void {
    const held = this.#held.get(caller) ?? { count: 0, bytes: 0 };
    this.#bytes += bytes;
    if (held.count + count === 0) this.#held.delete(caller);
    else this.#held.set(caller, { count: held.count + count, bytes: held.bytes + bytes });
  }
}
