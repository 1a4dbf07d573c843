/** A rate limit with a burst. It starts full, and may be overdrawn, as a cost is often known only afterwards. */
export class TokenBucket {
  readonly #perSecond: number;
  readonly #capacity: number;
  #tokens: number;
  #atMs = 0;

  constructor(perSecond: number, capacity: number) {
    this.#perSecond = perSecond;
    this.#capacity = capacity;
    this.#tokens = capacity;
  }

  /** Negative while it is overdrawn. */
  available(nowMs: number): number {
    // A clock that steps back takes nothing away.
    const earned = (Math.max(0, nowMs - this.#atMs) / 1000) * this.#perSecond;
    this.#tokens = Math.min(this.#capacity, this.#tokens + earned);
    this.#atMs = nowMs;
    return this.#tokens;
  }

  take(tokens: number, nowMs: number): void {
    this.#tokens = this.available(nowMs) - tokens;
  }

  /** How long until it is no longer overdrawn. */
  waitMs(nowMs: number): number {
    return Math.ceil((Math.max(0, -this.available(nowMs)) / this.#perSecond) * 1000);
  }
}
