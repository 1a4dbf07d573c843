import { expect, test } from "vitest";
import { Admission, AllowanceSpentError } from "../../../src/peering/admission/admission.ts";
import { PeerLimits } from "../../../src/peering/admission/peer-limits.ts";
import { Permit } from "../../../src/peering/admission/permit.ts";
import { MAX_RESERVES } from "../../../src/peering/admission/reserves.ts";

const START_MS = 1_800_000_000_000;
const [PEER, GUEST] = ["0xbe", "0xcc"];
const guestAt = (caller) => ({ identity: GUEST, sponsor: GUEST, caller, standing: "guest" });

/** Gives the work that was let in. */
function attempt(limits, sender, work, nowMs) {
  const permit = limits.admit(sender, nowMs);
  if (!(permit instanceof Permit)) return 0;
  permit.charge(work, nowMs);
  return work;
}

test.each([2, 50, 450])(
  "guests with fresh addresses and calls that cost %d get a fixed allowance, and none of anyone else's",
  (cost) => {
    const limits = new PeerLimits();
    let work = 0;
    for (let ms = 0; ms < 50_000; ms++) work += attempt(limits, guestAt(`${ms}`), cost, START_MS + ms);
    const shared = 400 + 50 * 200;
    expect(work).toBeGreaterThanOrEqual(shared - cost);
    expect(work).toBeLessThanOrEqual(shared + (MAX_RESERVES + 1) * cost);
    for (const standing of ["trusted", "candidate"]) {
      const sender = { identity: PEER, sponsor: PEER, caller: "1", standing };
      expect(limits.admit(sender, START_MS + 49_999)).toBeInstanceOf(Permit);
    }
  },
);

test("a reserve carries a follower through a flood, and no more than that", () => {
  const limits = new PeerLimits();
  const work = { follower: 0, greedy: 0 };
  for (let ms = 0; ms < 300_000; ms += 100) {
    if (ms > 0) attempt(limits, guestAt(`flood ${ms}`), 450, START_MS + ms);
    if (ms % 1000 === 0) work.follower += attempt(limits, guestAt("follower"), 8, START_MS + ms);
    work.greedy += attempt(limits, guestAt("greedy"), 8, START_MS + ms);
  }
  expect(work.follower).toBe(300 * 8);
  expect(work.greedy).toBeLessThan(300 * 13);
});

test("a reserve passes to a newcomer once its holder has been silent for a minute", () => {
  const limits = new PeerLimits();
  for (let i = 0; i < MAX_RESERVES; i++) limits.admit(guestAt(`${i}`), START_MS);
  limits.admit(guestAt("0"), START_MS + 30_000);
  limits.admit(guestAt("new"), START_MS + 59_999);
  expect(limits.guestsWithReserves()).not.toContain("new");
  limits.admit(guestAt("new"), START_MS + 60_000);
  expect(limits.guestsWithReserves()).toEqual(["0", "new"]);
});

test("calls under way are bounded, a penalty falls on the address, and a ban ends", async () => {
  const limits = new PeerLimits();
  const permit = limits.admit(guestAt("one"), START_MS);
  const answers = await permit.hold(10, async () =>
    ["one", "two"].map((caller) => limits.admit(guestAt(caller), START_MS)),
  );
  expect(answers).toEqual([{ ms: 100, forGroup: false }, expect.any(Permit)]);
  expect(limits.admit(guestAt("one"), START_MS)).toBeInstanceOf(Permit);
  permit.penalize(START_MS);
  expect(limits.admit({ ...guestAt("one"), identity: "0xanother" }, START_MS).ms).toBe(2500);
  limits.ban(GUEST, START_MS);
  expect([59_999, 60_000].map((ms) => limits.isBanned(GUEST, START_MS + ms))).toEqual([true, false]);
});

test("a validator cannot renew its replicas' allowance by naming a new id", () => {
  const limits = new PeerLimits();
  const as = (identity) => ({ identity, sponsor: PEER, caller: "one", standing: "trusted" });
  attempt(limits, as("0x01"), 2600, START_MS);
  expect(["0x02", PEER].map((identity) => limits.admit(as(identity), START_MS).ms)).toEqual([
    1000,
    undefined,
  ]);
});

test("a guest that replays its own call uses up its allowance", async () => {
  const electorate = { serving: new Set(), candidates: new Set() };
  const replayed = () => {
    throw new Error("nonce already used");
  };
  const admission = new Admission({
    clock: { now: () => START_MS },
    admins: [],
    nonces: { check: replayed, spend: replayed },
    directory: { all: () => [] },
    book: { chosenIds: () => [] },
    watch: { known: electorate, get: async () => electorate },
  });
  const replay = () =>
    admission.receive({ identity: GUEST, caller: "one" }, async () => {}).catch((error) => error);
  const refusals = await Promise.all(Array.from({ length: 500 }, replay));
  expect([refusals[0].message, refusals.at(-1)]).toEqual([
    "nonce already used",
    expect.any(AllowanceSpentError),
  ]);
});
