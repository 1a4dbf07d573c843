import * as fc from "fast-check";
import { expect, test } from "vitest";
import { chooseValidators } from "../../../../src/consensus/dpos/charter/seats.ts";

/** Capitals are incumbents. Each has its votes after it, and a `!` if it is not qualified. */
function seats(contenders, maxValidators, waiting = []) {
  const parsed = contenders.split(" ").map((text) => ({
    address: text[0],
    heldVotes: BigInt(Number.parseInt(text.slice(1), 10)),
    isQualified: !text.endsWith("!"),
    isIncumbent: /[A-Z]/.test(text[0]),
  }));
  return chooseValidators(parsed, maxValidators, waiting).elected.sort().join("");
}

test.each([
  ["a free seat is filled", "A1 B1 C1 D1 e5", 21, "ABCDe"],
  ["but not by the unqualified", "A1 B1 C1 D1 e5!", 21, "ABCD"],
  ["two newcomers would be a third of six", "A1 B1 C1 D1 e5 f6", 21, "ABCDf"],
  ["they are under a third of seven", "A1 B1 C1 D1 E1 f6 g7 h5", 21, "ABCDEfg"],
  ["one newcomer is always let in", "A1 b5 c6", 21, "Ac"],
  ["a full set loses its weakest", "A4 B3 C1 D2 e5 f6", 4, "ABDf"],
  ["an incumbent wins a tie", "A4 B3 C2 D2 a2", 4, "ABCD"],
  ["a single seat overlaps", "A1 b5", 1, "Ab"],
  ["and then passes on", "A1 B5", 1, "B"],
  ["incumbents that lose their backing leave by ones", "A1! B2! C3! D4!", 21, "BCD"],
  ["the unqualified leave before the outvoted", "A9! B2 C3 D4 e5", 4, "BCDe"],
  ["votes that have moved on hold no more seats than before", "A1 B1 C1 D1 X0! Y0! v5 w5", 21, "ABCDXv"],
  ["the last incumbent stays", "A0!", 21, "A"],
  ["a set over its limit shrinks, and takes nobody in", "A1 B2 C3 D4 E5 F6 G7 h9", 3, "CDEFG"],
])("%s", (_, contenders, maxValidators, expected) => expect(seats(contenders, maxValidators)).toBe(expected));

test("a winner that was kept waiting goes before a stronger one, unless it no longer wins", () => {
  expect(seats("A1 B1 C1 D1 e5 f6", 21, ["e"])).toBe("ABCDe");
  expect(seats("A1 B1 C1 D1 e5! f6", 21, ["e"])).toBe("ABCDf");
});

test("whoever stands, incumbents keep over two thirds of the seats, or all but one", () => {
  const contender = fc.record({
    heldVotes: fc.bigInt(0n, 9n),
    isQualified: fc.boolean(),
    isIncumbent: fc.boolean(),
  });
  const check = (drawn, maxValidators) => {
    const contenders = drawn.map((fields, i) => ({
      ...fields,
      address: `${i}`,
      isIncumbent: fields.isIncumbent || i === 0,
    }));
    const elected = chooseValidators(contenders, maxValidators, []).elected.map(
      (address) => contenders[address],
    );
    const newcomers = elected.filter(({ isIncumbent }) => !isIncumbent);
    const [before, staying] = [contenders, elected].map(
      (all) => all.filter(({ isIncumbent }) => isIncumbent).length,
    );
    expect(staying).toBeGreaterThan(0);
    expect(newcomers.every(({ isQualified }) => isQualified)).toBe(true);
    expect(newcomers.length <= 1 || 3 * newcomers.length < elected.length).toBe(true);
    expect(before - staying <= 1 || 3 * (before - staying) < before).toBe(true);
    expect(elected.length).toBeLessThanOrEqual(Math.max(maxValidators, before, 2));
  };
  fc.assert(
    fc.property(
      fc.array(contender, { minLength: 1, maxLength: 40, size: "max" }),
      fc.integer({ min: 1, max: 21 }),
      check,
    ),
    { seed: 1, numRuns: 500 },
  );
});
