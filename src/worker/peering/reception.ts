import { ErrorCode, limitExceeded, RpcError, serverError } from "../../jsonrpc/errors.ts";
import type { Address } from "../../primitives/bytes.ts";
import { log } from "../log.ts";
import { Allowances, type Standing, type Visitor, type Wait } from "./allowances.ts";
import type { Directory } from "./directory.ts";
import type { Electorate } from "./electorate.ts";
import type { ElectorateWatch } from "./electorate-watch.ts";
import type { Nonces, NonceUse } from "./nonces.ts";
import type { PeerBook } from "./peer-book.ts";
import { CALL_WORK, isSendersFault } from "./relay.ts";

/** A signed call whose signature and recipient the gateway has checked. */
export interface Ticket extends NonceUse {
  readonly caller: string;
}

export class AllowanceSpentError extends RpcError {
  readonly visitor: Visitor;
  readonly wait: Wait;

  constructor(visitor: Visitor, wait: Wait) {
    super(ErrorCode.limitExceeded, `too many signed calls: try again in ${wait.ms} ms`);
    this.visitor = visitor;
    this.wait = wait;
  }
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
  readonly allowances = new Allowances();
  readonly #parts: ReceptionParts;

  constructor(parts: ReceptionParts) {
    this.#parts = parts;
  }

  /** Runs a call, unless it is refused. A sender of bad data is dropped for a while. */
  async receive<T>(
    ticket: Ticket,
    call: (visitor: Visitor, electorate: Electorate) => Promise<T>,
  ): Promise<T> {
    const { nonces } = this.#parts;
    const { identity, caller } = ticket;
    const electorate = await this.#electorateFor(identity);
    const visitor = { identity, caller, ...this.#standingOf(identity, electorate) };
    const nowMs = Date.now();
    // First, so that a replay costs its signer nothing. A guest's allowance is its address's, and pays either way.
    if (visitor.standing !== "guest") nonces.check(ticket, nowMs);
    const wait = this.allowances.waitFor(visitor, nowMs);
    if (wait) throw new AllowanceSpentError(visitor, wait);
    this.allowances.charge(visitor, CALL_WORK, nowMs);
    if (this.allowances.isBanned(identity, nowMs))
      throw limitExceeded("dropped for a while, for sending bad data");
    nonces.spend(ticket, visitor.standing === "trusted" ? visitor.sponsor : visitor.standing, nowMs);
    try {
      return await call(visitor, electorate);
    } catch (error) {
      if (!isSendersFault(error)) throw error;
      this.allowances.ban(visitor, Date.now());
      log("warn", "caller dropped for bad data", {
        identity,
        standing: visitor.standing,
        reason: error.message,
      });
      throw serverError(`bad data: ${error.message}`);
    }
  }

  /** Everyone who is more than a guest. */
  knownIdentities(): Address[] {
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
  async #electorateFor(identity: Address): Promise<Electorate> {
    const { watch } = this.#parts;
    const standing = watch.known ? this.#standingOf(identity, watch.known).standing : "guest";
    if (standing !== "trusted") return watch.get(ELECTORATE_AGE_MS[standing]);
    void watch.refresh(ELECTORATE_AGE_MS.trusted);
    return watch.known as Electorate;
  }

  /** A deployment's id has the standing of the keys whose heartbeats name it, since its replicas sign with it. */
  #standingOf(identity: Address, { serving, candidates }: Electorate): Pick<Visitor, "standing" | "sponsor"> {
    const { admins, book, directory } = this.#parts;
    if (serving.has(identity) || admins.includes(identity) || book.chosenIds().includes(identity)) {
      return { standing: "trusted", sponsor: identity };
    }
    const keys = [
      identity,
      ...directory.all().flatMap(({ id, address }) => (id === identity ? address : [])),
    ];
    const validator = keys.find((key) => serving.has(key));
    if (validator) return { standing: "trusted", sponsor: validator };
    const candidate = keys.find((key) => candidates.has(key));
    return { standing: candidate ? "candidate" : "guest", sponsor: candidate ?? identity };
  }
}
