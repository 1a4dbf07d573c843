import type { Database } from "./database.ts";

/** The stored data is not this program's to open. Nothing has been written. */
export class IncompatibleDataError extends Error {
  override name = "IncompatibleDataError";
}

const VERSION_KEY = "formatVersion";

function formatVersion(db: Database): number {
  const exists = db.one("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'meta'");
  return exists ? (db.getMeta<number>(VERSION_KEY) ?? 0) : 0;
}

/**
 * Applies the migrations that the store lacks; the format version is how many have been applied.
 * Run it in the transaction that checks the genesis, so that a refusal leaves the data as it was.
 */
export function migrate(db: Database, migrations: readonly string[]): void {
  const stored = formatVersion(db);
  if (stored > migrations.length) {
    throw new IncompatibleDataError(
      `stored data has format version ${stored}, and this release reads up to ${migrations.length}: upgrade Rota`,
    );
  }
  if (stored === migrations.length) return;
  db.transaction(() => {
    for (const migration of migrations.slice(stored)) db.run(migration.trim());
    db.setMeta(VERSION_KEY, migrations.length);
  });
}
