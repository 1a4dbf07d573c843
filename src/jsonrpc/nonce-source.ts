import { type Clock, systemClock } from "../runtime/clock.ts";

const NANOSECONDS_PER_MS = 1_000_000;

/** A signer's nonces for one recipient: Unix nanoseconds, always rising. */
export class NonceSource {
  readonly #clock: Clock;
  readonly #random: () => number;
  #last = 0n;

  constructor(clock = systemClock, random = Math.random) {
    this.#random = random;
    this.#clock = clock;
  }

  /** Makes a signed call, and once more if a recipient that has restarted asks for a later nonce. */
  async use<T>(call: (nonce: string) => Promise<T>): Promise<T> {
    try {
      return await call(this.#next(this.#clock.now()));
    } catch (error) {
      const notBeforeMs = notBeforeOf(error, this.#clock.now());
      if (notBeforeMs === undefined) throw error;
      return call(this.#next(notBeforeMs));
    }
  }

  /** The random part keeps apart the programs that sign with one key. */
  #next(timeMs: number): string {
    const fraction = Math.floor(this.#random() * NANOSECONDS_PER_MS);
    const nonce = BigInt(timeMs) * BigInt(NANOSECONDS_PER_MS) + BigInt(fraction);
    this.#last = nonce > this.#last ? nonce : this.#last + 1n;
    return String(this.#last);
  }
}

/** No recipient's ceiling is further ahead. A later time would get it a signature to keep for another day. */
const MAX_JUMP_MS = 15 * 60_000;

interface Refusal {
  readonly data?: { readonly notBeforeMs?: unknown };
  readonly cause?: Refusal;
}

function notBeforeOf(error: unknown, nowMs: number): number | undefined {
  // viem wraps a server's error in its own.
  const { data, cause } = (error ?? {}) as Refusal;
  const timeMs = (data ?? cause?.data)?.notBeforeMs as number;
  return Number.isSafeInteger(timeMs) && timeMs < nowMs + MAX_JUMP_MS ? timeMs : undefined;
}
