import type { SuiteName } from "../suites/index.ts";
import type { Result } from "./run-file.ts";

export interface KnownFailure {
  readonly suite: SuiteName;
  /** Each pattern must match some case's label, and every case that it matches must fail. */
  readonly cases: readonly RegExp[];
  /** What the failure says, so that a new fault cannot hide behind an old one. */
  readonly error: RegExp;
  readonly reason: string;
}

/**
 * Holds results to the list: a case that fails as listed becomes skipped, with the list's reason, and nothing
 * else may be skipped. A pattern can be found unused only in `wholeSuites`, which ran with no filter.
 */
export function judge(
  results: readonly Result[],
  list: readonly KnownFailure[],
  wholeSuites: readonly SuiteName[],
): Result[] {
  const patterns = list.flatMap((entry) => entry.cases.map((pattern) => ({ ...entry, pattern })));
  const unused = new Set(patterns.filter(({ suite }) => wholeSuites.includes(suite)));
  const judged = results.map((result): Result => {
    const listed = patterns.find(
      ({ suite, pattern }) => suite === result.suite && pattern.test(result.label),
    );
    unused.delete(listed);
    const failed = (reason: string): Result => ({ ...result, outcome: "failed", reason });
    if (result.outcome === "passed") return listed ? failed("it passes, so take it off the list") : result;
    if (!listed) return failed(result.reason);
    if (!listed.error.test(result.reason)) return failed(`listed as ${listed.error}, but ${result.reason}`);
    return { ...result, outcome: "skipped", reason: listed.reason };
  });
  for (const { suite, pattern } of unused) {
    judged.push({
      suite,
      label: String(pattern),
      outcome: "failed",
      reason: "it is listed, but matches no case",
    });
  }
  return judged;
}
