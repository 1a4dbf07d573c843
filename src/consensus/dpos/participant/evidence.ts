import type { Address } from "../../../primitives/bytes.ts";
import { decodeHeader, type Header } from "../../../primitives/header.ts";
import { encodeRlp } from "../../../primitives/rlp.ts";
import { EvictingMap } from "../../../runtime/bounds/evicting-map.ts";
import type { Logger } from "../../../runtime/logger.ts";
import type { Database } from "../../../storage/database.ts";
import { decodeVote, encodeVote, type Vote } from "../finality/vote.ts";

export type Evidence = { readonly validator: Address } & (
  | { readonly kind: "doubleSeal"; readonly first: Header; readonly second: Header }
  | { readonly kind: "doubleVote" | "surroundVote"; readonly first: Vote; readonly second: Vote }
);

interface Row {
  readonly validator: Address;
  readonly kind: Evidence["kind"];
  readonly first: Uint8Array;
  readonly second: Uint8Array;
}

const MAX_RECORDS = 256;
const SEALS_REMEMBERED = 128;

/** Proof that validators signed twice. One proof of each kind is enough for each, and is kept for good. */
export class EvidenceLog {
  readonly #db: Database;
  readonly #log: Logger;
  /** Raw headers by validator and slot. */
  readonly #seals = new EvictingMap<string, Pick<Header, "hash" | "raw">>(2 * SEALS_REMEMBERED);

  constructor(db: Database, log: Logger) {
    this.#db = db;
    this.#log = log;
  }

  /** `header` has a valid seal of `validator`. */
  noteSeal(validator: Address, { hash, raw, timestamp }: Header): void {
    const key = `${validator}:${timestamp}`;
    const earlier = this.#seals.get(key);
    if (earlier && earlier.hash !== hash)
      this.#record({ validator, kind: "doubleSeal", first: earlier.raw, second: raw });
    if (!earlier) this.#seals.set(key, { hash, raw });
  }

  noteVotes(validator: Address, kind: "doubleVote" | "surroundVote", first: Vote, second: Vote): void {
    this.#record({
      validator,
      kind,
      first: encodeRlp(encodeVote(first)),
      second: encodeRlp(encodeVote(second)),
    });
  }

  hasSealedTwice(validator: Address): boolean {
    const query = "SELECT 1 FROM evidence WHERE validator = ? AND kind = 'doubleSeal'";
    return this.#db.one(query, validator) !== undefined;
  }

  #record({ validator, kind, first, second }: Row): void {
    const added = this.#db.one(
      "INSERT OR IGNORE INTO evidence SELECT ?, ?, ?, ? WHERE (SELECT count(*) FROM evidence) < ? RETURNING 1",
      validator,
      kind,
      first,
      second,
      MAX_RECORDS,
    );
    if (added) this.#log("warn", "validator signed twice", { validator, kind });
  }
}

export function listEvidence(db: Database): Evidence[] {
  return db
    .all<Row>("SELECT * FROM evidence ORDER BY rowid")
    .map(({ validator, kind, first, second }) =>
      kind === "doubleSeal"
        ? { validator, kind, first: decodeHeader(first), second: decodeHeader(second) }
        : { validator, kind, first: decodeVote(first), second: decodeVote(second) },
    );
}
