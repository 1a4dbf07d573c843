import { ErrorCode, limitExceeded, RpcError, serverError } from "../../jsonrpc/errors.ts";
import type { Address } from "../../primitives/bytes.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Directory } from "../directory/directory.ts";
import type { Electorate } from "../directory/electorate.ts";
import type { PeerBook } from "../directory/peer-book.ts";
import type { ElectorateWatch } from "../gatekeeper/electorate-watch.ts";
import { isSendersFault } from "../gatekeeper/verdict.ts";
import type { Nonces, SignedCall } from "./nonces.ts";
import { PeerLimits, type Sender, type Standing } from "./peer-limits.ts";
import { Permit } from "./permit.ts";
import type { Refusal } from "./refusal-cache.ts";
import { CALL_WORK } from "./work.ts";

export class AllowanceSpentError extends RpcError {
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    super(ErrorCode.limitExceeded, `too many signed calls: try again in ${refusal.ms} ms`);
    this.refusal = refusal;
  }
}

export interface Admitted {
  readonly sender: Sender;
  readonly permit: Permit;
}

/** How old the electorate may be when it decides a standing. A candidate may just have been elected. */
const ELECTORATE_AGE_MS: Record<Standing, number> = { trusted: 20_000, candidate: 1000, guest: 5000 };

export interface AdmissionParts {
  readonly clock: Clock;
  readonly log: Logger;
  readonly admins: readonly Address[];
  readonly nonces: Nonces;
  readonly directory: Directory;
  readonly book: PeerBook;
  readonly watch: ElectorateWatch;
}

/** Lets signed calls in: once each, and within what their standing allows. */
export class Admission {
  readonly #limits = new PeerLimits();
  readonly #parts: AdmissionParts;

  constructor(parts: AdmissionParts) {
    this.#parts = parts;
  }

  /** Runs a call, unless it is refused. A sender of bad data is dropped for a while. */
  async receive<T>(
    call: SignedCall,
    work: (admitted: Admitted, electorate: Electorate) => Promise<T>,
  ): Promise<T> {
    const { identity } = call;
    const electorate = await this.#electorateFor(call);
    const nowMs = this.#parts.clock.now();
    const { sender, permit } = this.#admit(call, electorate, nowMs);
    const { standing, sponsor } = sender;
    permit.charge(CALL_WORK, nowMs);
    if (this.#limits.isBanned(identity, nowMs))
      throw limitExceeded("dropped for a while, for sending bad data");
    this.#parts.nonces.spend(call, standing === "trusted" ? sponsor : standing, nowMs);
    try {
      return await work({ sender, permit }, electorate);
    } catch (error) {
      if (!isSendersFault(error)) throw error;
      this.#limits.ban(identity, this.#parts.clock.now());
      permit.penalize(this.#parts.clock.now());
      this.#parts.log("warn", "caller dropped for bad data", { identity, standing, reason: error.message });
      throw serverError(`bad data: ${error.message}`);
    }
  }

  /** Under the best of its standings that has allowance left. */
  #admit(call: SignedCall, electorate: Electorate, nowMs: number): Admitted {
    const senders = this.#standingsOf(call, electorate);
    const isGuest = senders[0]?.standing === "guest";
    // First, so that a replay costs its signer nothing. A guest's allowance is its address's, and pays either way.
    if (!isGuest) this.#checkNonce(call, nowMs);
    let [ms, forGroup] = [Number.POSITIVE_INFINITY, false];
    for (const sender of senders) {
      const answer = this.#limits.admit(sender, nowMs);
      if (answer instanceof Permit) return { sender, permit: answer };
      [ms, forGroup] = [Math.min(ms, answer.ms), answer.forGroup];
    }
    if (!isGuest) throw new AllowanceSpentError({ to: "signer", ms });
    throw new AllowanceSpentError({
      to: forGroup ? "guests" : "client",
      ms,
      notGuests: this.#knownIdentities(),
      withReserves: this.#limits.guestsWithReserves(),
    });
  }

  #checkNonce(call: SignedCall, nowMs: number): void {
    try {
      this.#parts.nonces.check(call, nowMs);
    } catch (error) {
      const ms = this.#limits.chargeReplay(call.identity, call.caller, nowMs);
      throw ms > 0 ? new AllowanceSpentError({ to: "signer", ms }) : error;
    }
  }

  /** Everyone who is more than a guest. */
  #knownIdentities(): Address[] {
    const { admins, book, directory, watch } = this.#parts;
    const { serving = [], candidates = [] } = watch.known ?? {};
    return [
      ...admins,
      ...book.chosenIds(),
      ...serving,
      ...candidates,
      ...directory.all().map(({ id }) => id),
    ];
  }

  /** A validator's call never waits for a node to be asked. */
  async #electorateFor(call: SignedCall): Promise<Electorate> {
    const { watch } = this.#parts;
    const standing = (watch.known && this.#standingsOf(call, watch.known)[0]?.standing) ?? "guest";
    if (standing !== "trusted") return watch.get(ELECTORATE_AGE_MS[standing]);
    void watch.refresh(ELECTORATE_AGE_MS.trusted);
    return watch.known as Electorate;
  }

  /**
   * Best first. A deployment's id has the standing of the keys whose heartbeats name it, since its replicas sign
   * with it. A heartbeat can name anyone's id, so it adds a standing and takes none away.
   */
  #standingsOf({ identity, caller }: SignedCall, { serving, candidates }: Electorate): Sender[] {
    const { admins, book, directory } = this.#parts;
    const as = (standing: Standing) => (sponsor: Address) => ({ identity, caller, standing, sponsor });
    if (serving.has(identity) || admins.includes(identity) || book.chosenIds().includes(identity)) {
      return [as("trusted")(identity)];
    }
    const keys = [
      identity,
      ...directory.all().flatMap(({ id, address }) => (id === identity ? address : [])),
    ];
    return [
      ...keys.filter((key) => serving.has(key)).map(as("trusted")),
      ...keys.filter((key) => candidates.has(key) && !serving.has(key)).map(as("candidate")),
      as("guest")(identity),
    ];
  }
}
