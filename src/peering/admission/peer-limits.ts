import type { Address } from "../../primitives/bytes.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import { Allowance, Permit, type Rule } from "./permit.ts";
import { Reserves } from "./reserves.ts";
import { CALL_WORK } from "./work.ts";

// Anyone can make a key, so a signature buys nothing by itself. What a caller may cost goes by its standing,
// and each standing draws on allowances of its own, so that no number of strangers can use up a validator's.

/** `trusted`: a validator, a committee member, an admin or a configured peer. A `guest` is anyone. */
export type Standing = "trusted" | "candidate" | "guest";

export interface Sender {
  readonly identity: Address;
  readonly standing: Standing;
  /** The key that it has its standing from: its own, or one whose heartbeat names it. */
  readonly sponsor: Address;
  /** The network address. */
  readonly caller: string;
}

const TRUSTED: Rule = { workPerSecond: 600, maxSavedWork: 2000, maxUnderWay: 24 };
const ONE_OF_A_GROUP: Rule = { workPerSecond: 100, maxSavedWork: 250, maxUnderWay: 10 };
const GROUP: Rule = { workPerSecond: 200, maxSavedWork: 400, maxUnderWay: 16 };

const BAN_MS = 60_000;
const MAX_TRACKED = 4096;

export interface Wait {
  readonly ms: number;
  /** Whether all of that standing who hold no reserve must wait, or this sender alone. */
  readonly forGroup: boolean;
}

const newGroup = () => ({ shared: new Allowance(GROUP), reserves: new Reserves() });

export class PeerLimits {
  readonly #own = new EvictingMap<string, Allowance>(MAX_TRACKED);
  readonly #groups = { candidate: newGroup(), guest: newGroup() };
  readonly #bannedUntilMs = new EvictingMap<Address, number>(MAX_TRACKED);

  /** What a sender's call is charged to, or how long it must wait. */
  admit({ identity, sponsor, standing, caller }: Sender, nowMs: number): Permit | Wait {
    // A validator's replicas have an allowance beside its own, but a new id does not renew that.
    const holder = standing === "guest" ? caller : `${sponsor} ${sponsor === identity}`;
    const own = this.#ownOf(`${standing} ${holder}`, standing === "trusted" ? TRUSTED : ONE_OF_A_GROUP);
    const ownMs = own.waitMs(nowMs);
    if (ownMs > 0) return { ms: ownMs, forGroup: false };
    if (standing === "trusted") return new Permit(own);
    const { shared, reserves } = this.#groups[standing];
    const reserve = reserves.claim(holder, nowMs);
    const sharedMs = shared.waitMs(nowMs);
    if (sharedMs === 0) return new Permit(own, shared);
    if (!reserve) return { ms: sharedMs, forGroup: true };
    const reserveMs = reserve.waitMs(nowMs);
    return reserveMs === 0
      ? new Permit(own, reserve)
      : { ms: Math.min(sharedMs, reserveMs), forGroup: false };
  }

  /** For a call with a spent nonce. Whoever sent it pays, and not its signer. Gives how long they must wait. */
  chargeReplay(identity: Address, caller: string, nowMs: number): number {
    const allowance = this.#ownOf(`replay ${identity} ${caller}`, ONE_OF_A_GROUP);
    const waitMs = allowance.waitMs(nowMs);
    if (waitMs === 0) allowance.charge(CALL_WORK, nowMs);
    return waitMs;
  }

  /** The clients that may be let in while other guests must wait. */
  guestsWithReserves(): string[] {
    return this.#groups.guest.reserves.holders();
  }

  ban(identity: Address, nowMs: number): void {
    this.#bannedUntilMs.set(identity, nowMs + BAN_MS);
  }

  isBanned(identity: Address, nowMs: number): boolean {
    return nowMs < (this.#bannedUntilMs.get(identity) ?? 0);
  }

  #ownOf(key: string, rule: Rule): Allowance {
    let own = this.#own.get(key);
    if (!own) {
      own = new Allowance(rule);
      this.#own.set(key, own);
    }
    return own;
  }
}
