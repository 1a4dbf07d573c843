import { expect, test } from "vitest";
import { MemoryBucket } from "../../sim/platform/bucket.ts";
import { Random } from "../../sim/random.ts";
import { migrations, Sqlite } from "../../sim/sqlite.ts";
import { ColdStore } from "../../src/storage/cold-store.ts";
import { Database } from "../../src/storage/database.ts";
import { HashIndex } from "../../src/storage/hash-index.ts";
import { migrate } from "../../src/storage/migrate.ts";

const SHARD = 7;

test("every hash is found after each merge into a run, colliding ones newest first", async () => {
  const db = new Database(new Sqlite());
  migrate(db, migrations);
  const index = new HashIndex(db, new ColdStore(new MemoryBucket(), ""));
  const random = new Random(1);
  const ends = ["00", "ff"].map((byte) => `0x07${byte.repeat(31)}`);
  const numbersOf = new Map<string, number[]>();
  for (const [number, count] of [300, 0, 40, 600].entries()) {
    const hashes = [...ends, ...Array.from({ length: count }, () => `0x07${random.hex(31).slice(2)}`)];
    index.add(hashes.map((hash) => [hash, { number, index: 0 }]));
    for (const hash of hashes) numbersOf.set(hash, [number, ...(numbersOf.get(hash) ?? [])]);
    await index.move(SHARD, 1);
    expect(db.all("SELECT id FROM hash_index")).toEqual([]);
    for (const [hash, numbers] of numbersOf) {
      expect(await Array.fromAsync(index.candidates(hash), (place) => place.number)).toEqual(numbers);
    }
  }
});
