import { limitExceeded, RpcError, unauthorized } from "../../jsonrpc/errors.ts";
import { checkFreshness, NONCE_WINDOW_MS, nonceTimeMs } from "../../jsonrpc/signed-request.ts";
import type { Address } from "../../primitives/bytes.ts";
import type { Database } from "../../storage/database.ts";

// A row for each nonce would cost more than the blocks do. So nanosecond nonces, which peers send, are kept
// in memory under a ceiling: a time, stored in advance, that none of them has passed. A restart forgets which
// ones were used, and so refuses all up to the ceiling; the refusal names it, and a peer signs again above it.
// Admins' nonces, coarser ones and those from far ahead get a row each.

/** How far the ceiling is raised at a time, and so how often it is written. */
const CEILING_STEP_MS = 10_000;
/** Without this, anyone could push the ceiling to the end of the window. */
const MAX_AHEAD_MS = 30_000;
const GENERATION_NONCES = 8192;
const NANOSECOND_DIGITS = 15;

export const ROWS_PER_PAYER = 256;
/** Past the last moment at which any nonce can be fresh. The same for all, so that a share bounds a rate. */
const ROW_LIFETIME_MS = 2 * NONCE_WINDOW_MS + 60_000;
const SWEEP_INTERVAL_MS = 60_000;

export interface NonceUse {
  readonly identity: Address;
  readonly nonce: string;
}

/** A signed call whose signature and recipient the gateway has checked. */
export interface SignedCall extends NonceUse {
  /** The network address. */
  readonly caller: string;
}

/** Accepts each nonce once for each identity, across restarts. */
export class Nonces {
  readonly #db: Database;
  readonly #admins: readonly Address[];
  #ceilingMs: number;
  /** Nonces up to this time may have been used and forgotten. */
  #floorMs: number;
  /** The same for admins, who may have been under the ceiling before they were named. */
  readonly #adminFloorMs: number;
  #young = new Map<string, number>();
  #old = new Map<string, number>();
  #rowsByPayer = new Map<string, number>();
  #sweptMs = Number.NEGATIVE_INFINITY;

  constructor(db: Database, admins: readonly Address[]) {
    this.#db = db;
    this.#admins = admins;
    this.#ceilingMs = db.getMeta<number>("nonceCeilingMs") ?? 0;
    this.#floorMs = this.#ceilingMs;
    const named = admins.toSorted().join();
    if (db.getMeta("admins") !== named) {
      db.transaction(() => {
        db.setMeta("admins", named);
        db.setMeta("adminFloorMs", this.#ceilingMs);
      });
    }
    this.#adminFloorMs = db.getMeta<number>("adminFloorMs") as number;
  }

  /** Throws `unauthorized` for a nonce that cannot be accepted, and changes nothing. */
  check({ identity, nonce }: NonceUse, nowMs: number): void {
    checkFreshness(nonce, nowMs);
    const key = identity + nonce;
    const isUsed =
      this.#young.has(key) ||
      this.#old.has(key) ||
      this.#db.one("SELECT 1 FROM nonces WHERE identity = ? AND nonce = ?", identity, nonce);
    if (isUsed) throw unauthorized("the nonce has been used");
    const floorMs = this.#admins.includes(identity) ? this.#adminFloorMs : this.#floorMs;
    if (nonce.length >= NANOSECOND_DIGITS && nonceTimeMs(nonce) <= floorMs) {
      const { code, message } = unauthorized("the nonce may have been used: sign again with a later one");
      throw new RpcError(code, message, { notBeforeMs: floorMs + 1 });
    }
  }

  /** Checks a nonce and uses it up. If it needs a row, that comes from the share of `payer`. */
  spend(use: NonceUse, payer: string, nowMs: number): void {
    this.check(use, nowMs);
    const timeMs = nonceTimeMs(use.nonce);
    const isAdmin = this.#admins.includes(use.identity);
    // The time that a refusal names needs no row, even if another caller has pushed it far ahead.
    const isFarAhead = timeMs > Math.max(nowMs + MAX_AHEAD_MS, this.#floorMs + 1);
    if (isAdmin || use.nonce.length < NANOSECOND_DIGITS || isFarAhead) {
      this.#writeRow(use, isAdmin ? undefined : payer, nowMs);
    } else this.#keepUnderCeiling(use, timeMs, nowMs);
  }

  #keepUnderCeiling({ identity, nonce }: NonceUse, timeMs: number, nowMs: number): void {
    if (timeMs > this.#ceilingMs) {
      // Held to the clock, or each restart could take it a step further ahead.
      const ceilingMs = Math.max(timeMs, Math.min(timeMs, nowMs + MAX_AHEAD_MS) + CEILING_STEP_MS);
      this.#db.setMeta("nonceCeilingMs", ceilingMs);
      this.#ceilingMs = ceilingMs;
    }
    if (this.#young.size === GENERATION_NONCES) {
      for (const forgottenMs of this.#old.values()) this.#floorMs = Math.max(this.#floorMs, forgottenMs);
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(identity + nonce, timeMs);
  }

  /** An admin has no payer, and no limit. */
  #writeRow({ identity, nonce }: NonceUse, payer: string | undefined, nowMs: number): void {
    if (nowMs - this.#sweptMs >= SWEEP_INTERVAL_MS) this.#sweep(nowMs);
    const rows = payer === undefined ? 0 : (this.#rowsByPayer.get(payer) ?? 0);
    if (rows >= ROWS_PER_PAYER) {
      throw limitExceeded("too many stored nonces: use the present time in nanoseconds, or try again later");
    }
    this.#db.run(
      "INSERT INTO nonces VALUES (?, ?, ?, ?)",
      identity,
      nonce,
      payer ?? "",
      nowMs + ROW_LIFETIME_MS,
    );
    if (payer !== undefined) this.#rowsByPayer.set(payer, rows + 1);
  }

  #sweep(nowMs: number): void {
    this.#db.run("DELETE FROM nonces WHERE expires_ms < ?", nowMs);
    const shares = this.#db.all<{ payer: string; rows: number }>(
      "SELECT payer, count(*) AS rows FROM nonces GROUP BY payer",
    );
    this.#rowsByPayer = new Map(shares.map(({ payer, rows }) => [payer, rows]));
    this.#sweptMs = nowMs;
  }
}
