import type { Hash } from "../primitives/bytes.ts";
import { toHex } from "../primitives/bytes.ts";
import type { Database } from "./database.ts";

/** The hash of block 0 in a node's store of any format, or nothing if it is empty. It writes nothing. */
export function storedGenesisHash(db: Database): Hash | undefined {
  if (!db.one("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'blocks'")) return undefined;
  const row = db.one<{ hash: Uint8Array }>("SELECT hash FROM blocks WHERE position = 0");
  return row && toHex(row.hash);
}
