import { ByteCache } from "../primitives/byte-cache.ts";
import type { Answer } from "./node-batch.ts";
import { type KeepAlive, PATIENCE_MS, within } from "./request-lifetime.ts";

const CACHE_BYTES = 4 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 150;

const MAX_FLIGHTS = 1000;

/** Spares the nodes repeated reads: final answers are kept, and equal calls share an object call. */
export class SharedReads {
  readonly #final = new ByteCache<string, { json: string; bytes: number }>(CACHE_BYTES, (kept) => kept.bytes);
  /** Each resolves with nothing if its read fails. */
  readonly #flights = new Map<string, Promise<Answer | undefined>>();
  readonly #keepAlive: KeepAlive;

  constructor(keepAlive: KeepAlive) {
    this.#keepAlive = keepAlive;
  }

  recall(key: string): string | undefined {
    return this.#final.get(key)?.json;
  }

  keep(key: string, { json, final }: Answer): void {
    if (final) this.#final.set(key, { json, bytes: key.length + json.length + ENTRY_OVERHEAD_BYTES });
  }

  /**
   * A read that left before this call came may be older than what the caller has seen since, such as its
   * own transaction. So the call lets that one land, and shares the next.
   */
  async merge(key: string, read: () => Promise<Answer>): Promise<Answer> {
    const earlier = this.#flights.get(key);
    if (earlier) {
      const landed = await within(PATIENCE_MS, earlier);
      if (landed?.final) return landed;
      const next = this.#flights.get(key);
      const shared = next && next !== earlier && (await within(PATIENCE_MS, next));
      if (shared) return shared;
    }
    return this.#lead(key, read);
  }

  #lead(key: string, read: () => Promise<Answer>): Promise<Answer> {
    // Bounds what cancelled requests leave behind.
    if (this.#flights.size >= MAX_FLIGHTS) this.#flights.clear();
    const answer = read();
    const flight = answer
      .catch(() => undefined)
      .finally(() => this.#flights.get(key) === flight && this.#flights.delete(key));
    this.#flights.set(key, flight);
    this.#keepAlive(flight);
    return answer;
  }
}
