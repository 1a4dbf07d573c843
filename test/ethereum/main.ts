// Runs Ethereum's test vectors from their archives: see docs/testing.md.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { KNOWN_FAILURES } from "./known-failures.ts";
import { ARCHIVES_PATH, unpack } from "./runner/archives.ts";
import { readArguments, report } from "./runner/command.ts";
import { judge } from "./runner/judge.ts";
import { runInThreads } from "./runner/threads.ts";
import { SUITES, type SuiteName } from "./suites/index.ts";

const allSuites = Object.keys(SUITES) as SuiteName[];
const usage = `ethereum-tests -- [${allSuites.join("|")}|FILE_REGEX]`;
const { target, only, takesAllCases, jobs, refuse } = readArguments(usage);
const suite = allSuites.find((name) => name === target);
const suites = suite ? [suite] : allSuites;
const takesAllFiles = suite !== undefined || target === undefined;

function fileFilter(): RegExp {
  try {
    return new RegExp(takesAllFiles ? "" : target);
  } catch (error) {
    return refuse(error.message);
  }
}

const names = fileFilter();
if (!existsSync(ARCHIVES_PATH)) {
  console.warn(`Skipped Ethereum's tests: there is no ${ARCHIVES_PATH}`);
  process.exit(0);
}

const folder = mkdtempSync(join(tmpdir(), "rota-ethereum-tests-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const files = suites.flatMap((name) => unpack(name, names, folder));
const wholeSuites = takesAllFiles && takesAllCases ? suites : [];
const results = judge(await runInThreads(files, only, jobs), KNOWN_FAILURES, wholeSuites);

for (const name of wholeSuites.filter((whole) => !results.some((result) => result.suite === whole))) {
  results.push({ suite: name, label: name, outcome: "failed", reason: "its archives hold no case" });
}
const skipped = results.filter(({ outcome }) => outcome === "skipped");
for (const [reason, cases] of Map.groupBy(skipped, (result) => result.reason)) {
  console.log(`skipped ${cases.length}: ${reason}`);
}
report(results, "suite");
