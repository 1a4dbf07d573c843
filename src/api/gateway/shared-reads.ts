import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { Answer } from "./node-batch.ts";
import { type KeepAlive, SHARED_WAIT_MS } from "./request-lifetime.ts";

const CACHE_BYTES = 4 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 150;

const MAX_IN_FLIGHT = 1000;

/** Spares the nodes repeated reads: final answers are kept, and equal calls share an object call. */
export class SharedReads {
  readonly #final = new EvictingMap<string, { json: string; bytes: number }>(
    CACHE_BYTES,
    (kept) => kept.bytes,
  );
  /** Each resolves with nothing if its read fails. */
  readonly #inFlight = new Map<string, Promise<Answer | undefined>>();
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
   * own transaction. So the call lets that one end, and shares the next.
   */
  async merge(key: string, read: () => Promise<Answer>): Promise<Answer> {
    const earlier = this.#inFlight.get(key);
    if (earlier) {
      const answered = await Deadline.after(systemClock, SHARED_WAIT_MS).wait(earlier);
      if (answered?.final) return answered;
      const next = this.#inFlight.get(key);
      const shared =
        next && next !== earlier && (await Deadline.after(systemClock, SHARED_WAIT_MS).wait(next));
      if (shared) return shared;
    }
    return this.#lead(key, read);
  }

  #lead(key: string, read: () => Promise<Answer>): Promise<Answer> {
    // Bounds what cancelled requests leave behind.
    if (this.#inFlight.size >= MAX_IN_FLIGHT) this.#inFlight.clear();
    const answer = read();
    const settled = answer
      .catch(() => undefined)
      .finally(() => this.#inFlight.get(key) === settled && this.#inFlight.delete(key));
    this.#inFlight.set(key, settled);
    this.#keepAlive(settled);
    return answer;
  }
}
