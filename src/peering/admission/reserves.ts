import { Allowance, type Rule } from "./permit.ts";

/** Each second a follower asks for the head and then for a block, at a cost of just over 6. */
const RESERVE: Rule = { workPerSecond: 12, maxSavedWork: 60, maxUnderWay: 5 };
export const MAX_RESERVES = 32;
const LAPSE_MS = 60_000;

/**
 * Small allowances for when a group's shared one is spent. They go to those who came first and still call,
 * since a flood can have any number of keys and addresses, but cannot have been there earlier.
 */
export class Reserves {
  /** The longest silent first. */
  readonly #held = new Map<string, { readonly allowance: Allowance; readonly calledMs: number }>();

  /** Gives nothing if others hold them all. */
  claim(holder: string, nowMs: number): Allowance | undefined {
    const allowance = this.#held.get(holder)?.allowance ?? this.#vacant(nowMs);
    if (!allowance) return undefined;
    this.#held.delete(holder);
    this.#held.set(holder, { allowance, calledMs: nowMs });
    return allowance;
  }

  holders(): string[] {
    return [...this.#held.keys()];
  }

  #vacant(nowMs: number): Allowance | undefined {
    for (const [holder, { calledMs }] of this.#held) {
      if (nowMs - calledMs < LAPSE_MS) break;
      this.#held.delete(holder);
    }
    return this.#held.size < MAX_RESERVES ? new Allowance(RESERVE) : undefined;
  }
}
