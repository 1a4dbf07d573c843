export type SqlValue = number | string | Uint8Array | null;

/** The part of a Durable Object's `ctx.storage` that a node uses. */
export interface SqlDriver {
  readonly sql: {
    exec(
      query: string,
      ...bindings: SqlValue[]
    ): { toArray(): Record<string, unknown>[]; readonly rowsRead: number; readonly rowsWritten: number };
    readonly databaseSize: number;
  };
  transactionSync<T>(work: () => T): T;
}

export class StorageFullError extends Error {
  override name = "StorageFullError";

  constructor(cause?: unknown) {
    super("this node's database is full: it serves reads but takes no blocks or transactions", { cause });
  }
}

export class Database {
  /** Billed rows since this node woke, by SQLite's own count. */
  rowsRead = 0;
  rowsWritten = 0;
  readonly #driver: SqlDriver;
  #undo: (() => void)[] | undefined;

  constructor(driver: SqlDriver) {
    this.#driver = driver;
  }

  get sizeBytes(): number {
    return this.#driver.sql.databaseSize;
  }

  /** Blobs come back as Uint8Array. */
  all<Row>(query: string, ...bindings: SqlValue[]): Row[] {
    const rows = namingFullDisk(() => {
      const cursor = this.#driver.sql.exec(query, ...bindings);
      const read = cursor.toArray();
      this.rowsRead += cursor.rowsRead;
      this.rowsWritten += cursor.rowsWritten;
      return read;
    });
    for (const row of rows) {
      for (const column in row) {
        const value = row[column];
        if (value instanceof ArrayBuffer) row[column] = new Uint8Array(value);
      }
    }
    return rows as Row[];
  }

  one<Row>(query: string, ...bindings: SqlValue[]): Row | undefined {
    return this.all<Row>(query, ...bindings)[0];
  }

  run(query: string, ...bindings: SqlValue[]): void {
    this.all(query, ...bindings);
  }

  /** All or nothing. Inside another transaction it becomes part of that one. */
  transaction<T>(work: () => T): T {
    if (this.#undo) return work();
    const undo: (() => void)[] = [];
    this.#undo = undo;
    try {
      return namingFullDisk(() => this.#driver.transactionSync(work));
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw error;
    } finally {
      this.#undo = undefined;
    }
  }

  /** SQL rolls itself back, but memory that mirrors it does not: register how. */
  onRollback(undo: () => void): void {
    this.#undo?.push(undo);
  }

  getMeta<T extends Exclude<SqlValue, null>>(key: string): T | undefined {
    return this.one<{ value: T }>("SELECT value FROM meta WHERE key = ?", key)?.value;
  }

  setMeta(key: string, value: Exclude<SqlValue, null>): void {
    this.run("INSERT INTO meta VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value", key, value);
  }

  deleteMeta(key: string): void {
    this.run("DELETE FROM meta WHERE key = ?", key);
  }
}

function namingFullDisk<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const full = error instanceof Error && /SQLITE_FULL|database or disk is full/.test(error.message);
    throw full ? new StorageFullError(error) : error;
  }
}
