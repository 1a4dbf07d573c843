import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Sqlite } from "../../../sim/sqlite.ts";
import { Nonces, ROWS_PER_PAYER } from "../../../src/peering/admission/nonces.ts";
import { Database } from "../../../src/storage/database.ts";
import { migrate } from "../../../src/storage/migrate.ts";

const TABLES = readFileSync(
  new URL("../../../migrations/gatekeeper/0001_gatekeeper.sql", import.meta.url),
  "utf8",
);
const START_MS = 1_800_000_000_000;
const [ADMIN, PEER, GUEST] = ["0xad", "0xbe", "0xcc"];

function openDatabase() {
  const db = new Database(new Sqlite());
  migrate(db, [TABLES]);
  return db;
}

const nanoseconds = (ms, fraction = 0) => `${ms}${String(fraction).padStart(6, "0")}`;

function refusalOf(nonces, identity, nonce, nowMs, payer = identity) {
  try {
    return nonces.spend({ identity, nonce: String(nonce) }, payer, nowMs);
  } catch (error) {
    return error;
  }
}

test("no nonce is accepted twice, whatever the restarts, clocks and changes of admin", () => {
  const identity = fc.constantFrom(ADMIN, PEER);
  const step = fc.oneof(
    fc.record({ waitMs: fc.constantFrom(1, 5000, 61_000, 900_000) }),
    fc.record({ admins: fc.subarray([ADMIN, PEER]) }),
    fc.record({
      identity,
      offsetMs: fc.constantFrom(-899_000, -3000, 0, 29_000, 31_000, 899_000),
      unit: fc.nat(2),
    }),
  );
  let acceptedInAll = 0;
  const property = fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
    const db = openDatabase();
    let nonces = new Nonces(db, [ADMIN]);
    let nowMs = START_MS;
    const accepted = [];
    for (const { waitMs = 0, admins, identity, offsetMs, unit } of steps) {
      nowMs += waitMs;
      if (admins) nonces = new Nonces(db, admins);
      if (identity) {
        const ms = nowMs + offsetMs;
        const nonce = [Math.floor(ms / 1000), ms, nanoseconds(ms)][unit];
        if (!refusalOf(nonces, identity, nonce, nowMs)) accepted.push([identity, nonce]);
      }
      for (const use of accepted) expect(refusalOf(nonces, ...use, nowMs)?.code).toBe(-32001);
    }
    acceptedInAll += accepted.length;
  });
  fc.assert(property, { seed: 5, numRuns: 150 });
  expect(acceptedInAll).toBeGreaterThan(500);
});

test("peers' calls cost a row every ten seconds, however many there are, and stay refused once forgotten", () => {
  const db = openDatabase();
  const nonces = new Nonces(db, [ADMIN]);
  const before = db.rowsWritten;
  for (let ms = 0; ms < 100_000; ms += 5) {
    nonces.spend({ identity: `0x${ms % 21}`, nonce: nanoseconds(START_MS + ms) }, "guest", START_MS + ms);
  }
  expect(db.rowsWritten - before).toBe(10);
  expect(refusalOf(nonces, "0x0", nanoseconds(START_MS), START_MS + 100_000).message).toContain(
    "may have been used",
  );
});

test("after a restart a peer is told from when to sign, and an admin is not held up", () => {
  const db = openDatabase();
  refusalOf(new Nonces(db, [ADMIN]), GUEST, nanoseconds(START_MS + 29_000), START_MS);
  const nonces = new Nonces(db, [ADMIN]);
  const { notBeforeMs } = refusalOf(nonces, PEER, nanoseconds(START_MS + 1), START_MS).data;
  expect(refusalOf(nonces, PEER, nanoseconds(notBeforeMs), START_MS)).toBeUndefined();
  expect(refusalOf(nonces, ADMIN, nanoseconds(START_MS - 600_000), START_MS)).toBeUndefined();
});

test("guests can fill only their own share of the table, which a restart does not renew", () => {
  const db = openDatabase();
  let nonces = new Nonces(db, [ADMIN]);
  const asGuest = (index, nowMs) => refusalOf(nonces, `0x${index}`, nowMs - 899_000, nowMs, "guest");
  for (let index = 0; index < ROWS_PER_PAYER; index++) expect(asGuest(index, START_MS)).toBeUndefined();
  nonces = new Nonces(db, [ADMIN]);
  const laterMs = START_MS + 120_000;
  expect(asGuest(1000, laterMs).code).toBe(-32005);
  for (const identity of [ADMIN, PEER]) expect(refusalOf(nonces, identity, laterMs, laterMs)).toBeUndefined();
  expect(refusalOf(nonces, GUEST, nanoseconds(laterMs), laterMs, "guest")).toBeUndefined();
  expect(asGuest(1000, START_MS + 3_600_000)).toBeUndefined();
  expect(db.all("SELECT * FROM nonces")).toHaveLength(1);
});

test("restarts do not take the ceiling ever further ahead", () => {
  const db = openDatabase();
  refusalOf(new Nonces(db, []), GUEST, nanoseconds(START_MS + 30_000), START_MS);
  for (let restarts = 0; restarts < 20; restarts++) {
    const nonces = new Nonces(db, []);
    const { notBeforeMs } = refusalOf(nonces, GUEST, nanoseconds(START_MS), START_MS).data;
    expect(notBeforeMs).toBeLessThan(START_MS + 41_000);
    expect(refusalOf(nonces, GUEST, nanoseconds(notBeforeMs), START_MS)).toBeUndefined();
  }
  expect(db.all("SELECT * FROM nonces")).toEqual([]);
});
