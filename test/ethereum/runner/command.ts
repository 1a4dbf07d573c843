// What the two commands have in common.
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import type { Result } from "./run-file.ts";

/** A thread may hold more than a gigabyte. */
const MAX_DEFAULT_JOBS = 4;

export function readArguments(usage: string) {
  const refuse = (problem: string): never => {
    console.error(`${problem}\nUsage: npm run ${usage} [--only REGEX] [--jobs N]`);
    process.exit(2);
  };
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { only: { type: "string" }, jobs: { type: "string" } },
    });
    const jobs = Number(values.jobs ?? Math.min(availableParallelism(), MAX_DEFAULT_JOBS));
    if (!Number.isInteger(jobs) || jobs < 1) refuse("--jobs must be a whole number from 1");
    if (positionals.length > 1) refuse(`Unexpected argument ${positionals[1]}`);
    const only = new RegExp(values.only ?? "");
    return { target: positionals[0], only, takesAllCases: values.only === undefined, jobs, refuse };
  } catch (error) {
    return refuse(error.message);
  }
}

/** Prints the failures, a table and the totals, and sets the exit code. */
export function report(results: readonly Result[], row: "suite" | "fork"): void {
  const total = { passed: 0, failed: 0, skipped: 0 };
  const table: Record<string, typeof total> = {};
  for (const { label, outcome, reason, [row]: group = "none" } of results) {
    if (outcome === "failed") console.log(`failed: ${label}: ${reason}`);
    table[group] ??= { passed: 0, failed: 0, skipped: 0 };
    table[group][outcome]++;
    total[outcome]++;
  }
  if (results.length > 0) console.table(table);
  else console.error("No test matches");
  console.log(`${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`);
  process.exitCode = results.length === 0 || total.failed > 0 ? 1 : 0;
}
