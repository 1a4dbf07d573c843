import { readFileSync } from "node:fs";
import { SUITES, type SuiteName } from "../suites/index.ts";
import { type Case, type Verdict, verdictOf } from "./case.ts";

export interface TestFile {
  readonly suite: SuiteName;
  /** Its path in the archive or the folder. */
  readonly name: string;
  readonly path: string;
}

export interface Result extends Verdict {
  readonly suite: SuiteName;
  /** The file's name, the case's, and the fork. */
  readonly label: string;
  readonly fork?: string;
}

function casesOf({ suite, path }: TestFile): Case[] {
  const text = readFileSync(path, "utf8");
  if (text.startsWith("version https://git-lfs")) throw new Error("it is a Git LFS pointer, with no data");
  return SUITES[suite].read(JSON.parse(text), path);
}

/** Runs the cases whose labels match. */
export async function runFile(file: TestFile, only: RegExp): Promise<Result[]> {
  const { suite } = file;
  let cases: Case[];
  try {
    cases = casesOf(file);
  } catch (error) {
    return [{ suite, label: file.name, outcome: "failed", reason: `unreadable: ${error.message}` }];
  }
  const results: Result[] = [];
  for (const testCase of cases) {
    const { name, fork } = testCase;
    const label = `${file.name} ${name}${fork ? ` at ${fork}` : ""}`;
    if (only.test(label)) results.push({ suite, label, fork, ...(await verdictOf(testCase)) });
  }
  return results;
}
