// Runs every state test under a folder, from ethereum/tests or execution-spec-tests.
//
//   npm run state-tests -- DIR [--only REGEX]
import "../../support/wasm.ts";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { casesIn } from "./fixtures.ts";
import { runCase } from "./run-case.ts";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string", default: "" } },
});
const [folder] = positionals;
if (!folder) {
  console.error("Usage: npm run state-tests -- DIR [--only REGEX]");
  process.exit(2);
}
const only = new RegExp(flags.only);
const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".json"));
const tally: Record<string, { passed: number; failed: number; skipped: number }> = {};

for (const file of files.sort()) {
  const path = join(folder, file);
  for (const stateCase of casesIn(path, JSON.parse(readFileSync(path, "utf8")))) {
    const { name, fork } = stateCase;
    const label = `${file} ${name} at ${fork}`;
    if (!only.test(label)) continue;
    tally[fork] ??= { passed: 0, failed: 0, skipped: 0 };
    const { outcome, reason } = await runCase(stateCase);
    if (reason) console.log(`${outcome}: ${label}: ${reason}`);
    tally[fork][outcome]++;
  }
}

const counts = Object.values(tally);
if (counts.length > 0) console.table(tally);
else console.error(`No state tests in ${folder}`);
process.exitCode = counts.length === 0 || counts.some(({ failed }) => failed > 0) ? 1 : 0;
