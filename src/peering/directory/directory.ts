import { recoverTextSigner, signText } from "../../jsonrpc/signed-request.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import type { Signer } from "../../primitives/signature.ts";
import type { Database } from "../../storage/database.ts";
import { type Electorate, takesPart } from "./electorate.ts";
import type { Heartbeat } from "./heartbeat.ts";

const LIVE_SECONDS = 300;
const MAX_AHEAD_SECONDS = 60;

type Claims = Omit<Heartbeat, "address" | "signature">;

function textOf(genesis: Hash, { id, url, head, peers, time }: Claims): string {
  return `Rota heartbeat ${JSON.stringify([genesis, id, url, head, peers, time])}`;
}

/** A heartbeat names no recipient and uses no nonce, so that any node can pass it on. */
export function signHeartbeat(signer: Signer, genesis: Hash, claims: Claims): Heartbeat {
  return { address: signer.address, ...claims, signature: signText(signer, textOf(genesis, claims)) };
}

export class ForgedHeartbeatError extends Error {
  override name = "ForgedHeartbeatError";
}

/** The latest heartbeat of each candidate and committee member. The chain's cap on those is its bound. */
export class Directory {
  readonly #db: Database;
  readonly #entries: Map<Address, Heartbeat>;
  #isSaved = true;

  constructor(db: Database) {
    this.#db = db;
    const stored: Heartbeat[] = JSON.parse(db.getMeta<string>("directory") ?? "[]");
    this.#entries = new Map(stored.map((entry) => [entry.address, entry]));
  }

  /** Old ones too: a validator that is down most often comes back at the same place. */
  all(): Heartbeat[] {
    return [...this.#entries.values()];
  }

  live(nowMs: number): Heartbeat[] {
    return this.all().filter(({ time }) => nowMs / 1000 - time <= LIVE_SECONDS);
  }

  /** Passes over those that are old news or from outside the electorate. Throws at one that is forged. */
  merge(heartbeats: readonly Heartbeat[], electorate: Electorate, nowMs: number): void {
    const seen = new Set<Address>();
    for (const heartbeat of heartbeats) {
      const { address, time, signature } = heartbeat;
      const isNews =
        time > (this.#entries.get(address)?.time ?? 0) && time <= nowMs / 1000 + MAX_AHEAD_SECONDS;
      if (!isNews || seen.has(address) || !takesPart(electorate, address)) continue;
      if (recoverTextSigner(textOf(electorate.genesis, heartbeat), signature) !== address) {
        throw new ForgedHeartbeatError(`the heartbeat of ${address} has another's signature`);
      }
      seen.add(address);
      this.#entries.set(address, heartbeat);
      this.#isSaved = false;
    }
  }

  dropOutsiders(electorate: Electorate): void {
    for (const address of this.#entries.keys()) {
      if (takesPart(electorate, address)) continue;
      this.#entries.delete(address);
      this.#isSaved = false;
    }
  }

  /** As one row, and on our own schedule, so that no sender decides how much is written. */
  save(): void {
    if (!this.#isSaved) this.#db.setMeta("directory", JSON.stringify(this.all()));
    this.#isSaved = true;
  }
}
