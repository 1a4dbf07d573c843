import { encodeVote, readVote, type Vote } from "../../consensus/dpos/vote.ts";
import type { Address } from "../../primitives/bytes.ts";
import { decodeHeader, type Header } from "../../primitives/header.ts";
import { encodeRlp, RlpReader } from "../../primitives/rlp.ts";
import type { Database } from "../../storage/database.ts";
import type { Logger } from "../options.ts";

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
  /** Raw headers by validator and slot, oldest first. */
  readonly #seals = new Map<string, Pick<Header, "hash" | "raw">>();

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
    if (earlier) return;
    this.#seals.set(key, { hash, raw });
    if (this.#seals.size > SEALS_REMEMBERED) this.#seals.delete(this.#seals.keys().next().value as string);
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

  list(): Evidence[] {
    const vote = (bytes: Uint8Array) => readVote(RlpReader.sequence(bytes, "evidence"));
    return this.#db
      .all<Row>("SELECT * FROM evidence ORDER BY rowid")
      .map(({ validator, kind, first, second }) =>
        kind === "doubleSeal"
          ? { validator, kind, first: decodeHeader(first), second: decodeHeader(second) }
          : { validator, kind, first: vote(first), second: vote(second) },
      );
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
