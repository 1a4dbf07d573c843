import "../../support/wasm.ts";
import { expect, test } from "vitest";
import { signerNamed } from "../../../sim/accounts.ts";
import { holdElection } from "../../../src/consensus/dpos/election.ts";
import { missedSlots, producerAt } from "../../../src/consensus/dpos/schedule.ts";
import {
  addCandidate,
  addVote,
  getCandidates,
  settleTallies,
} from "../../../src/consensus/dpos/state/candidates.ts";
import { getValidators, setValidators } from "../../../src/consensus/dpos/state/epoch-trie.ts";
import { countSlot } from "../../../src/consensus/dpos/state/mint-counts.ts";
import { NO_SOURCE } from "../../../src/state/trie.ts";
import { WorldState } from "../../../src/state/world-state.ts";

// Letters in order of address, so that the rows can speak of ties.
const ADDRESSES = [..."ABCDEFGH"].map((name) => signerNamed(name).address).sort();
const at = (letter) => ADDRESSES[letter.charCodeAt(0) - 65];
const letters = (addresses) => addresses.map((address) => "ABCDEFGH"[ADDRESSES.indexOf(address)]).join("");

/** `funds` are the candidates, each voting for itself. `slots` are [minted, missed] in the last epoch. */
function elect({
  sitting,
  funds,
  slots = {},
  max = 4,
  genesis = "",
  afterGenesis = false,
  epoch = 8,
  parent = "11",
}) {
  const config = { validators: [...genesis].map(at), maxValidators: max, minCandidateBalance: 10n };
  const state = new WorldState(NO_SOURCE);
  setValidators(state, [...sitting].map(at));
  for (const [letter, balance] of Object.entries(funds)) {
    state.addBalance(at(letter), BigInt(balance));
    addCandidate(state, at(letter));
    addVote(state, at(letter), at(letter));
  }
  settleTallies(state);
  for (const [letter, [minted, missed]] of Object.entries(slots)) {
    for (let i = 0; i < minted + missed; i++)
      countSlot(state, 7, at(letter), i < minted ? "minted" : "missed");
  }
  holdElection(config, state, {
    epoch,
    seed: `0x${parent.repeat(32)}`,
    judgedEpoch: afterGenesis ? undefined : 7,
  });
  return {
    order: letters(getValidators(state)),
    candidates: letters(getCandidates(state).map((c) => c.address)),
  };
}

const FIVE = { A: 50, B: 40, C: 30, D: 20, E: 15 };

test.each([
  { name: "the best funded are elected", sitting: "ABCD", funds: { ...FIVE, E: 99 }, elected: "ABCE" },
  { name: "a tie goes to the lower address", sitting: "ABCE", funds: { ...FIVE, E: 20 }, elected: "ABCD" },
  { name: "the set grows up to its maximum", sitting: "A", funds: FIVE, max: 21, elected: "ABCDE" },
  {
    name: "under half of a share is kicked out",
    sitting: "ABCD",
    funds: FIVE,
    slots: { A: [1, 3] },
    elected: "BCDE",
    left: "BCDE",
  },
  {
    name: "exactly half of a share stays",
    sitting: "ABCD",
    funds: FIVE,
    slots: { A: [2, 2] },
    elected: "ABCD",
  },
  {
    name: "one missed slot is no verdict",
    sitting: "ABCD",
    funds: FIVE,
    slots: { A: [0, 1] },
    elected: "ABCD",
  },
  {
    name: "nobody is kicked out after the genesis epoch",
    sitting: "ABCD",
    funds: FIVE,
    slots: { A: [0, 4] },
    afterGenesis: true,
    elected: "ABCD",
  },
  {
    name: "the worst go first, and never below the safe size",
    sitting: "ABCD",
    funds: FIVE,
    slots: { A: [2, 7], B: [0, 9], C: [1, 8] },
    elected: "ADE",
    left: "ADE",
  },
  {
    name: "a validator that has logged out uses up no kick",
    sitting: "ABCF",
    funds: { A: 50, B: 40, C: 30, D: 20 },
    slots: { F: [0, 9], A: [1, 8] },
    elected: "BCD",
    left: "BCD",
  },
  {
    name: "a candidate under the minimum is dropped",
    sitting: "ABCD",
    funds: { ...FIVE, A: 9 },
    elected: "BCDE",
    left: "BCDE",
  },
  {
    name: "a genesis validator needs no minimum",
    sitting: "ABCD",
    funds: { A: 0, B: 40, C: 30 },
    genesis: "A",
    elected: "ABC",
  },
  {
    name: "with too few candidates the set stays",
    sitting: "ABCD",
    funds: { A: 50, E: 50 },
    elected: "ABCD",
  },
  { name: "with no candidates the set stays", sitting: "AB", funds: {}, elected: "AB" },
  {
    name: "as many as the sitting set are enough",
    sitting: "AB",
    funds: { C: 50, D: 50 },
    max: 21,
    elected: "CD",
  },
])("$name", ({ elected, left, ...scenario }) => {
  const { order, candidates } = elect(scenario);
  expect([...order].sort().join("")).toBe(elected);
  expect(candidates).toBe(left ?? Object.keys(scenario.funds).sort().join(""));
});

test("the order depends on the parent and the epoch, and every order is about as likely", () => {
  const order = (seed) => elect({ sitting: "ABC", funds: { A: 50, B: 40, C: 30 }, ...seed }).order;
  const byEpoch = Object.values(
    Object.groupBy(
      Array.from({ length: 600 }, (_, epoch) => order({ epoch })),
      String,
    ),
  );
  expect(byEpoch).toHaveLength(6);
  for (const same of byEpoch) expect(Math.abs(same.length - 100)).toBeLessThan(35);
  expect(new Set(["11", "22", "33", "44", "55"].map((parent) => order({ parent }))).size).toBeGreaterThan(1);
});

test("slots go round the validators from the start of each epoch", () => {
  const config = { blockInterval: 10, epochInterval: 50 };
  const slots = [100, 110, 120, 130, 140, 150, 160];
  expect(slots.map((slot) => producerAt(config, [..."ABC"], slot)).join("")).toBe("ABCABAB");
});

test("empty slots count as missed only while someone was minting", () => {
  const config = { blockInterval: 2 };
  expect(missedSlots(config, 4, 100, 102)).toEqual([]);
  expect(missedSlots(config, 4, 100, 108)).toEqual([102, 104, 106]);
  expect(missedSlots(config, 4, 100, 110)).toEqual([]);
  expect(missedSlots(config, 4, 101, 104)).toEqual([102]);
});
