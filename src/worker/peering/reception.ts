import { ErrorCode, limitExceeded, RpcError, serverError } from "../../jsonrpc/errors.ts";
import type { Address } from "../../primitives/bytes.ts";
import { log } from "../log.ts";
import { Tab } from "./allowance.ts";
import { Allowances, CALL_WORK, type Standing, type Visitor } from "./allowances.ts";
import type { Closure } from "./closures.ts";
import type { Directory } from "./directory.ts";
import type { Electorate } from "./electorate.ts";
import type { ElectorateWatch } from "./electorate-watch.ts";
import type { Nonces, NonceUse } from "./nonces.ts";
import type { PeerBook } from "./peer-book.ts";
import { isSendersFault } from "./relay.ts";

/** A signed call whose signature and recipient the gateway has checked. */
export interface Ticket extends NonceUse {
  readonly caller: string;
}

export class AllowanceSpentError extends RpcError {
  readonly closure: Closure;

  constructor(closure: Closure) {
    super(ErrorCode.limitExceeded, `too many signed calls: try again in ${closure.ms} ms`);
    this.closure = closure;
  }
}

export interface Admitted {
  readonly visitor: Visitor;
  readonly tab: Tab;
}

/** How old the electorate may be when it decides a standing. A candidate may just have been elected. */
const ELECTORATE_AGE_MS: Record<Standing, number> = { trusted: 20_000, candidate: 1000, guest: 5000 };

export interface ReceptionParts {
  readonly admins: readonly Address[];
  readonly nonces: Nonces;
  readonly directory: Directory;
  readonly book: PeerBook;
  readonly watch: ElectorateWatch;
}

/** Lets signed calls in: once each, and within what their standing allows. */
export class Reception {
  readonly #allowances = new Allowances();
  readonly #parts: ReceptionParts;

  constructor(parts: ReceptionParts) {
    this.#parts = parts;
  }

  /** Runs a call, unless it is refused. A sender of bad data is dropped for a while. */
  async receive<T>(
    ticket: Ticket,
    call: (admitted: Admitted, electorate: Electorate) => Promise<T>,
  ): Promise<T> {
    const { identity } = ticket;
    const electorate = await this.#electorateFor(ticket);
    const nowMs = Date.now();
    const { visitor, tab } = this.#admit(ticket, electorate, nowMs);
    const { standing, sponsor } = visitor;
    tab.charge(CALL_WORK, nowMs);
    if (this.#allowances.isBanned(identity, nowMs))
      throw limitExceeded("dropped for a while, for sending bad data");
    this.#parts.nonces.spend(ticket, standing === "trusted" ? sponsor : standing, nowMs);
    try {
      return await call({ visitor, tab }, electorate);
    } catch (error) {
      if (!isSendersFault(error)) throw error;
      this.#allowances.ban(identity, Date.now());
      tab.fine(Date.now());
      log("warn", "caller dropped for bad data", { identity, standing, reason: error.message });
      throw serverError(`bad data: ${error.message}`);
    }
  }

  /** Under the best of its standings that has allowance left. */
  #admit(ticket: Ticket, electorate: Electorate, nowMs: number): Admitted {
    const visitors = this.#standingsOf(ticket, electorate);
    const isGuest = visitors[0]?.standing === "guest";
    // First, so that a replay costs its signer nothing. A guest's allowance is its address's, and pays either way.
    if (!isGuest) this.#checkNonce(ticket, nowMs);
    let [ms, forCrowd] = [Number.POSITIVE_INFINITY, false];
    for (const visitor of visitors) {
      const answer = this.#allowances.admit(visitor, nowMs);
      if (answer instanceof Tab) return { visitor, tab: answer };
      [ms, forCrowd] = [Math.min(ms, answer.ms), answer.forCrowd];
    }
    if (!isGuest) throw new AllowanceSpentError({ to: "signer", ms });
    throw new AllowanceSpentError({
      to: forCrowd ? "guests" : "client",
      ms,
      notGuests: this.#knownIdentities(),
      withReserves: this.#allowances.guestsWithReserves(),
    });
  }

  #checkNonce(ticket: Ticket, nowMs: number): void {
    try {
      this.#parts.nonces.check(ticket, nowMs);
    } catch (error) {
      const ms = this.#allowances.chargeReplay(ticket.identity, ticket.caller, nowMs);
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
  async #electorateFor(ticket: Ticket): Promise<Electorate> {
    const { watch } = this.#parts;
    const standing = (watch.known && this.#standingsOf(ticket, watch.known)[0]?.standing) ?? "guest";
    if (standing !== "trusted") return watch.get(ELECTORATE_AGE_MS[standing]);
    void watch.refresh(ELECTORATE_AGE_MS.trusted);
    return watch.known as Electorate;
  }

  /**
   * Best first. A deployment's id has the standing of the keys whose heartbeats name it, since its replicas sign
   * with it. A heartbeat can name anyone's id, so it adds a standing and takes none away.
   */
  #standingsOf({ identity, caller }: Ticket, { serving, candidates }: Electorate): Visitor[] {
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
