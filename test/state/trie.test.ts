import "../support/wasm.ts";
import { createMPT, MerklePatriciaTrie, verifyMerkleProof } from "@ethereumjs/mpt";
import { describe, expect, test } from "vitest";
import { Random } from "../../sim/random.ts";
import { migrations, Sqlite } from "../../sim/sqlite.ts";
import { fromHex, toHex } from "../../src/primitives/bytes.ts";
import { encodeRlp } from "../../src/primitives/rlp.ts";
import { listRoot, NO_SOURCE, Trie } from "../../src/state/trie.ts";
import { store } from "../../src/state/trie-node.ts";
import { Database } from "../../src/storage/database.ts";
import { migrate } from "../../src/storage/migrate.ts";
import { StateLog } from "../../src/storage/state-log.ts";

const bytesOf = (key) => fromHex(`0x${key}`);

describe.each([
  // Few digits and short values make extensions and nodes small enough to stand in their parents.
  { keyDigits: 4, alphabet: "01f", maxValueBytes: 3 },
  { keyDigits: 12, alphabet: "ab", maxValueBytes: 40 },
  { keyDigits: 64, alphabet: "0123456789abcdef", maxValueBytes: 120 },
])("against @ethereumjs/mpt, with keys of $keyDigits digits", ({ keyDigits, alphabet, maxValueBytes }) => {
  test.each([1, 2, 3])("seed %i gives the same roots, values, order and proofs", async (seed) => {
    const random = new Random(seed);
    const db = new Database(new Sqlite());
    migrate(db, migrations);
    const newKey = () => Array.from({ length: keyDigits }, () => random.pick([...alphabet])).join("");
    const reference = await createMPT();
    const model = new Map();
    let trie = new Trie(NO_SOURCE);

    for (let round = 0; round < 15; round++) {
      for (let change = 0; change < 20; change++) {
        const key = model.size > 0 && random.chance(0.5) ? random.pick([...model.keys()]) : newKey();
        if (random.chance(0.65)) {
          const value = random.bytes(random.int(1, maxValueBytes));
          trie = trie.put(key, value);
          model.set(key, value);
          await reference.put(bytesOf(key), value);
          continue;
        }
        const prefix = random.chance(0.15) ? key.slice(0, random.int(2, keyDigits)) : key;
        trie = trie.delete(prefix);
        for (const gone of [...model.keys()].filter((held) => held.startsWith(prefix))) {
          model.delete(gone);
          await reference.del(bytesOf(gone));
        }
      }
      expect(trie.hash()).toBe(toHex(reference.root()));

      const { root } = trie;
      const link = root && new StateLog(db, 0).write((append) => store(root, append));
      trie = new Trie(new StateLog(db, 0), link);
      expect(trie.hash()).toBe(toHex(reference.root()));
      const start = newKey();
      const sorted = [...model].sort(([a], [b]) => (a < b ? -1 : 1));
      expect([...trie.entries(start)]).toEqual(sorted.filter(([key]) => key >= start));
      for (const key of [start, ...sorted.slice(0, 2).map(([held]) => held)]) {
        expect(trie.get(key)).toEqual(model.get(key));
        if (link)
          expect((await verifyMerkleProof(bytesOf(key), trie.proof(key))) ?? undefined).toEqual(
            model.get(key),
          );
      }
    }
  });
});

test.each([0, 1, 2, 127, 128, 129, 300])("the root of a list of %i items is Ethereum's", async (count) => {
  const random = new Random(count);
  const items = Array.from({ length: count }, () => random.bytes(random.int(1, 60)));
  const reference = new MerklePatriciaTrie();
  for (const [index, item] of items.entries()) await reference.put(encodeRlp(index), item);
  expect(listRoot(items)).toBe(toHex(reference.root()));
});

test("a change leaves the trie that it was made from as it was", () => {
  const before = new Trie(NO_SOURCE).put("aa", Uint8Array.of(1)).put("ab", Uint8Array.of(2));
  const hash = before.hash();
  before.put("aa", Uint8Array.of(3)).delete("ab").hash();
  expect([before.hash(), before.get("aa"), before.get("ab")]).toEqual([
    hash,
    Uint8Array.of(1),
    Uint8Array.of(2),
  ]);
});

test("a key that is a prefix of another is refused", () => {
  const trie = new Trie(NO_SOURCE).put("abcd", Uint8Array.of(1));
  expect(() => trie.put("ab", Uint8Array.of(1))).toThrow("prefix");
  expect(() => trie.put("abcdef", Uint8Array.of(1))).toThrow("prefix");
});
