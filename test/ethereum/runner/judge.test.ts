import { expect, test } from "vitest";
import { judge, type KnownFailure } from "./judge.ts";

const LIST: KnownFailure[] = [
  { suite: "trie", cases: [/^listed/], error: /old fault/, reason: "By design." },
];

test.each([
  ["trie", "listed", "failed", "old fault", "skipped"],
  ["trie", "listed", "failed", "new fault", "failed"],
  ["trie", "listed", "passed", undefined, "failed"],
  ["trie", "other", "passed", undefined, "passed"],
  ["trie", "other", "failed", "old fault", "failed"],
  ["trie", "other", "skipped", "too large", "failed"],
  ["rlp", "listed", "failed", "old fault", "failed"],
])("%s case %s that %s (%s) counts as %s", (suite, label, outcome, reason, judged) => {
  expect(judge([{ suite, label, outcome, reason }], LIST, [])).toMatchObject([{ label, outcome: judged }]);
});

test("a pattern that matches nothing fails, if its whole suite ran", () => {
  const listed = { suite: "trie", label: "listed", outcome: "failed", reason: "old fault" };
  const list = [{ ...LIST[0], cases: [/^listed/, /^gone/] }];
  expect(judge([listed], list, ["trie"])).toMatchObject([
    { outcome: "skipped" },
    { label: "/^gone/", outcome: "failed" },
  ]);
  expect(judge([listed], list, ["rlp"])).toMatchObject([{ outcome: "skipped" }]);
});
