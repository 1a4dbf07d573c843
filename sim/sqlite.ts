import { readdirSync, readFileSync } from "node:fs";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { SqlDriver, SqlValue } from "../src/storage/database.ts";

function migrationsIn(folder: URL): string[] {
  const names = readdirSync(folder).filter((name) => name.endsWith(".sql"));
  return names.sort().map((name) => readFileSync(new URL(name, folder), "utf8"));
}

export const migrations = migrationsIn(new URL("../migrations/", import.meta.url));
export const gatekeeperMigrations = migrationsIn(new URL("../migrations/gatekeeper/", import.meta.url));

const MAX_ROW_BYTES = 2_000_000;
const MAX_BINDINGS = 100;

/** Real SQLite behind a Durable Object's storage interface, with the platform's limits on statements. */
export class Sqlite implements SqlDriver {
  readonly database: DatabaseSync;
  /** Called before each write and each commit. It may throw, as a crash would. */
  beforeWrite: () => void = () => {};
  readonly #statements = new Map<string, StatementSync>();
  #pageBytes: number | undefined;

  constructor(path = ":memory:") {
    this.database = new DatabaseSync(path);
  }

  get sql() {
    return this;
  }

  get databaseSize(): number {
    const pragma = (name: string) => Number(this.#prepare(`PRAGMA ${name}`).get()?.[name]);
    this.#pageBytes ??= pragma("page_size");
    return (pragma("page_count") - pragma("freelist_count")) * this.#pageBytes;
  }

  exec(query: string, ...bindings: SqlValue[]) {
    const bytes = bindings.reduce(
      (sum: number, value) => sum + (value instanceof Uint8Array ? value.length : 8),
      0,
    );
    if (bytes > MAX_ROW_BYTES || bindings.length > MAX_BINDINGS) throw new Error("SQLITE_TOOBIG");
    const writes = !query.startsWith("SELECT");
    if (writes) this.beforeWrite();
    const isScript = query.endsWith(";");
    if (isScript) this.database.exec(query);
    const rows = isScript ? [] : this.#prepare(query).all(...bindings);
    // Index rows are not counted here; the cost benchmark counts in workerd.
    const rowsWritten = writes ? Number(this.#prepare("SELECT changes() AS n").get()?.n) : 0;
    return { toArray: () => rows, rowsRead: rows.length, rowsWritten };
  }

  /** All that the database holds, for `restore`. */
  copy(): Uint8Array {
    return this.database.serialize();
  }

  /** As point-in-time recovery does. With no copy, the database is wiped. */
  restore(copy: Uint8Array | undefined): void {
    this.#statements.clear();
    this.database.close();
    this.database.open();
    if (copy) this.database.deserialize(copy);
  }

  transactionSync<T>(work: () => T): T {
    this.database.exec("BEGIN");
    try {
      const result = work();
      this.beforeWrite();
      this.database.exec("COMMIT");
      return result;
    } catch (error) {
      if (this.database.isTransaction) this.database.exec("ROLLBACK");
      throw error;
    }
  }

  #prepare(query: string): StatementSync {
    const statement = this.#statements.get(query) ?? this.database.prepare(query);
    this.#statements.set(query, statement);
    return statement;
  }
}
