// Runs every state test under a folder, from ethereum/tests or execution-spec-tests.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readArguments, report } from "./runner/command.ts";
import { runInThreads } from "./runner/threads.ts";

const { target: folder, only, jobs, refuse } = readArguments("state-tests -- DIR");
if (!folder) refuse("Name a folder");
if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) refuse(`${folder} is not a folder`);

const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".json"))
  .sort()
  .map((name) => ({ suite: "state" as const, name, path: join(folder, name) }));
const results = await runInThreads(files, only, jobs);

for (const { outcome, label, reason } of results) {
  if (outcome === "skipped") console.log(`skipped: ${label}: ${reason}`);
}
report(results, "fork");
