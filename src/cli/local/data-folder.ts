import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { CliError } from "../command.ts";
import { systemFailure } from "../input/files.ts";

export interface DataFolder {
  /** Stands in for Cloudflare's namespace id, so that each folder is a deployment with an id of its own. */
  readonly namespace: string;
  release(): void;
}

/** Two processes on one folder would corrupt it and sign twice, so the first takes a lock. */
export function claimDataFolder(path: string): DataFolder {
  try {
    mkdirSync(path, { recursive: true });
    // Node has no flock, but SQLite's lock is one: the system drops it however the process ends.
    const lock = new DatabaseSync(join(path, "lock"));
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    const file = join(path, "namespace");
    if (!existsSync(file)) writeFileSync(file, randomBytes(8).toString("hex"), { flush: true });
    return { namespace: readFileSync(file, "utf8").trim(), release: () => lock.close() };
  } catch (error) {
    if (!/database is locked/.test((error as Error).message))
      throw systemFailure(`use the data folder ${path}`, error);
    throw new CliError(`the data folder ${path} is in use by another rota start; choose another with --data`);
  }
}
