import { expect, test } from "vitest";
import { Tab } from "../../src/worker/peering/allowance.ts";
import { Allowances } from "../../src/worker/peering/allowances.ts";
import { AllowanceSpentError, Reception } from "../../src/worker/peering/reception.ts";
import { MAX_RESERVES } from "../../src/worker/peering/reserves.ts";

const START_MS = 1_800_000_000_000;
const [PEER, GUEST] = ["0xbe", "0xcc"];
const guestAt = (caller) => ({ identity: GUEST, sponsor: GUEST, caller, standing: "guest" });

/** Gives the work that was let in. */
function attempt(allowances, visitor, work, nowMs) {
  const tab = allowances.admit(visitor, nowMs);
  if (!(tab instanceof Tab)) return 0;
  tab.charge(work, nowMs);
  return work;
}

test.each([2, 50, 450])(
  "guests with fresh addresses and calls that cost %d get a fixed allowance, and none of anyone else's",
  (cost) => {
    const allowances = new Allowances();
    let work = 0;
    for (let ms = 0; ms < 50_000; ms++) work += attempt(allowances, guestAt(`${ms}`), cost, START_MS + ms);
    const shared = 400 + 50 * 200;
    expect(work).toBeGreaterThanOrEqual(shared - cost);
    expect(work).toBeLessThanOrEqual(shared + (MAX_RESERVES + 1) * cost);
    for (const standing of ["trusted", "candidate"]) {
      const visitor = { identity: PEER, sponsor: PEER, caller: "1", standing };
      expect(allowances.admit(visitor, START_MS + 49_999)).toBeInstanceOf(Tab);
    }
  },
);

test("a reserve carries a follower through a flood, and no more than that", () => {
  const allowances = new Allowances();
  const work = { follower: 0, greedy: 0 };
  for (let ms = 0; ms < 300_000; ms += 100) {
    if (ms > 0) attempt(allowances, guestAt(`flood ${ms}`), 450, START_MS + ms);
    if (ms % 1000 === 0) work.follower += attempt(allowances, guestAt("follower"), 8, START_MS + ms);
    work.greedy += attempt(allowances, guestAt("greedy"), 8, START_MS + ms);
  }
  expect(work.follower).toBe(300 * 8);
  expect(work.greedy).toBeLessThan(300 * 13);
});

test("a reserve passes to a newcomer once its holder has been silent for a minute", () => {
  const allowances = new Allowances();
  for (let i = 0; i < MAX_RESERVES; i++) allowances.admit(guestAt(`${i}`), START_MS);
  allowances.admit(guestAt("0"), START_MS + 30_000);
  allowances.admit(guestAt("new"), START_MS + 59_999);
  expect(allowances.guestsWithReserves()).not.toContain("new");
  allowances.admit(guestAt("new"), START_MS + 60_000);
  expect(allowances.guestsWithReserves()).toEqual(["0", "new"]);
});

test("calls under way take seats, a fine falls on the address, and a ban ends", async () => {
  const allowances = new Allowances();
  const tab = allowances.admit(guestAt("one"), START_MS);
  const answers = await tab.seated(10, async () =>
    ["one", "two"].map((caller) => allowances.admit(guestAt(caller), START_MS)),
  );
  expect(answers).toEqual([{ ms: 100, forCrowd: false }, expect.any(Tab)]);
  expect(allowances.admit(guestAt("one"), START_MS)).toBeInstanceOf(Tab);
  tab.fine(START_MS);
  expect(allowances.admit({ ...guestAt("one"), identity: "0xanother" }, START_MS).ms).toBe(2500);
  allowances.ban(GUEST, START_MS);
  expect([59_999, 60_000].map((ms) => allowances.isBanned(GUEST, START_MS + ms))).toEqual([true, false]);
});

test("a validator cannot renew its replicas' allowance by naming a new id", () => {
  const allowances = new Allowances();
  const as = (identity) => ({ identity, sponsor: PEER, caller: "one", standing: "trusted" });
  attempt(allowances, as("0x01"), 2600, START_MS);
  expect(["0x02", PEER].map((identity) => allowances.admit(as(identity), START_MS).ms)).toEqual([
    1000,
    undefined,
  ]);
});

test("a guest that replays its own call uses up its allowance", async () => {
  const electorate = { serving: new Set(), candidates: new Set() };
  const replayed = () => {
    throw new Error("nonce already used");
  };
  const reception = new Reception({
    admins: [],
    nonces: { check: replayed, spend: replayed },
    directory: { all: () => [] },
    book: { chosenIds: () => [] },
    watch: { known: electorate, get: async () => electorate },
  });
  const replay = () =>
    reception.receive({ identity: GUEST, caller: "one" }, async () => {}).catch((error) => error);
  const refusals = await Promise.all(Array.from({ length: 500 }, replay));
  expect([refusals[0].message, refusals.at(-1)]).toEqual([
    "nonce already used",
    expect.any(AllowanceSpentError),
  ]);
});
