import type { Database } from "./database.ts";

/** A progress mark in the `meta` table, mirrored in memory and rolled back with its transaction. */
export class StoredNumber {
  readonly #db: Database;
  readonly #key: string;
  #value: number;

  constructor(db: Database, key: string, initial = 0) {
    this.#db = db;
    this.#key = key;
    this.#value = db.getMeta<number>(key) ?? initial;
  }

  get value(): number {
    return this.#value;
  }

  set(value: number): void {
    const before = this.#value;
    if (value === before) return;
    this.#db.setMeta(this.#key, value);
    this.#value = value;
    this.#db.onRollback(() => {
      this.#value = before;
    });
  }
}
