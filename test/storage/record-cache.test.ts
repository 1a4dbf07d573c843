import { expect, test } from "vitest";
import { Random } from "../../sim/random.ts";
import { toHex } from "../../src/primitives/bytes.ts";
import { RecordCache } from "../../src/storage/record-cache.ts";

test.each([0, 97, 1000, 4096])("a ring of %i bytes gives a record as it was stored, or nothing", (bytes) => {
  const random = new Random(bytes);
  const cache = new RecordCache(bytes);
  const records = Array.from({ length: 40 }, () => random.bytes(random.int(1, random.pick([20, 300]))));
  const given: [Uint8Array, number][] = [];
  for (let step = 0; step < 5000; step++) {
    const offset = random.int(0, records.length - 1);
    const found = cache.get(offset, records[offset].length);
    if (found) given.push([found, offset]);
    else cache.set(offset, records[offset]);
  }
  // At the end, when the ring has been written over many times.
  expect(given.filter(([found, offset]) => toHex(found) !== toHex(records[offset]))).toEqual([]);
  expect(given.length > 0).toBe(bytes > 0);
});

test("a record in use outlasts any number that are read once", () => {
  const cache = new RecordCache(10_000);
  const record = new Uint8Array(100).fill(7);
  cache.set(0, record);
  for (let offset = 1; offset <= 1000; offset++) {
    cache.set(offset, new Uint8Array(100));
    if (offset % 20 === 0) expect(cache.get(0, 100)).toEqual(record);
  }
  expect(cache.get(1, 100)).toBeUndefined();
});
