import { expect, test } from "vitest";
import {
  followElection,
  hasQuorum,
  justify,
  quorum,
  startFinality,
} from "../../../src/consensus/dpos/finality/finality.ts";
import { conflictOf, mayFollow } from "../../../src/consensus/dpos/finality/vote.ts";
import { isBetter } from "../../../src/consensus/dpos/fork-choice.ts";

/**
 * Each block is `+` if it carries a certificate and `-` if not, then the set that it elects, if any.
 * All of that set mint at once, but for those in lower case, who never do.
 */
function branch(blocks) {
  let named = "ABCD";
  let state = startFinality([...named]);
  for (const [i, block] of blocks.split(" ").entries()) {
    if (block.length > 1) named = block.slice(1);
    if (block[0] === "+") state = justify(state, { number: i, hash: `0x${i}` });
    const elected = [...named.toUpperCase()];
    const arrived = [...named].filter((name) => elected.includes(name));
    const committee = { ...state.committee, arrived };
    state = followElection({ ...state, committee }, { number: i + 1, author: arrived[0], elected });
  }
  const { active, handover } = state.committee;
  const committee = [active, handover?.incoming].flatMap((set) => set?.join("") ?? []).join(" and ");
  return { justified: state.justified.number, finalized: state.finalized, committee };
}

test.each([
  ["a certificate justifies the parent", "- +", 1, 0, "ABCD"],
  ["two in a row finalize", "- + +", 2, 1, "ABCD"],
  ["certificates with a gap only justify", "- + - + - +", 5, 0, "ABCD"],
  ["finality resumes with two in a row", "- + - - + +", 5, 4, "ABCD"],
  ["a reshuffle is no handover", "- +DCBA", 1, 0, "ABCD"],
  ["an election needs both sets at once", "- +EFGH", 1, 0, "ABCD and EFGH"],
  ["finalizing the block before it is not enough", "- +EFGH +", 2, 1, "ABCD and EFGH"],
  ["finalizing the election block hands over", "- +EFGH + +", 3, 2, "EFGH"],
  ["no length of chain hands over", "- -EFGH - - - - - - - -", 0, 0, "ABCD and EFGH"],
  ["a later election replaces an unjustified handover", "- -EFGH - -ABEF", 0, 0, "ABCD and ABEF"],
  ["re-electing the old set cancels it", "- -EFGH - -ABCD", 0, 0, "ABCD"],
  ["absent newcomers in free seats get no vote", "- +ABCDef + +", 3, 2, "ABCD"],
  ["nor do they keep out one who has come", "- +ABCDefG + +", 3, 2, "ABCDG"],
  ["a set with no quorum present does not take over", "- +ABef + +", 3, 2, "ABCD"],
  ["a set with a quorum present takes over whole", "- +EFGh + +", 3, 2, "EFGH"],
  ["a justified handover stands", "- -EFGH + - -ABEF", 2, 0, "ABCD and EFGH"],
  ["even against an election in the block that justifies it", "- -EFGH +ABCD", 2, 0, "ABCD and EFGH"],
  ["and the later election has its turn after it", "- -EFGH + - -ABEF + +", 6, 5, "EFGH and ABEF"],
])("%s", (_, blocks, justified, finalized, committee) => {
  expect(branch(blocks)).toEqual({ justified, finalized, committee });
});

test("a quorum is over two thirds", () => {
  expect([1, 2, 3, 4, 5, 6, 7, 21].map(quorum)).toEqual([1, 2, 3, 3, 4, 5, 5, 15]);
});

test.each([
  ["ABC", false],
  ["CDEF", false],
  ["BCDE", true],
  ["ABCEF", true],
])("in a handover from ABCD to CDEF, votes of %s are a quorum: %s", (voters, expected) => {
  const committee = { active: [..."ABCD"], handover: { incoming: [..."CDEF"], since: 1 } };
  expect(hasQuorum(committee, new Set(voters))).toBe(expected);
});

const link = (source, target, hash = "0xa") => ({
  source: { number: source, hash: "0x" },
  target: { number: target, hash },
});

test.each([
  [link(1, 5), link(1, 5), undefined],
  [link(1, 5), link(1, 5, "0xb"), "doubleVote"],
  [link(1, 5), link(2, 5), "doubleVote"],
  [link(1, 5), link(2, 4), "surroundVote"],
  [link(2, 4), link(1, 5), "surroundVote"],
  [link(1, 5), link(1, 4), undefined],
  [link(1, 5), link(5, 6), undefined],
])("votes %j and %j conflict as %s", (a, b, conflict) => {
  expect(conflictOf(a, b)).toBe(conflict);
});

test("no vote that may follow another conflicts with it", () => {
  const links = [0, 1, 2, 3].flatMap((s) =>
    [1, 2, 3, 4].flatMap((t) => (t > s ? [link(s, t), link(s, t, "0xb")] : [])),
  );
  const pairs = links.flatMap((a) => links.filter((b) => mayFollow(a, b)).map((b) => [a, b]));
  expect(pairs.length).toBeGreaterThan(50);
  expect(pairs.filter(([a, b]) => conflictOf(a, b))).toEqual([]);
});

test.each([
  ["the higher justified block", { justified: 6, number: 7 }],
  ["then the longer branch", { number: 11, timestamp: 99 }],
  ["then the earlier slot", { timestamp: 19, hash: "0xf" }],
  ["then the lower hash", { hash: "0x1" }],
])("fork choice prefers %s", (_, difference) => {
  const tip = { justified: 5, number: 10, timestamp: 20, hash: "0x5" };
  expect([isBetter({ ...tip, ...difference }, tip), isBetter(tip, { ...tip, ...difference })]).toEqual([
    true,
    false,
  ]);
});
