import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { temporaryFolder } from "../../support/chain.ts";
import { runRota } from "../../support/cli.ts";

const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

test("a warning fails the check, unless warnings are allowed", async () => {
  await runRota(["init", folder]);
  const path = join(folder, "genesis.json");
  writeFileSync(path, readFileSync(path, "utf8").replace('"alloc"', '"allocs"'));
  const [strict, lenient] = await Promise.all([
    runRota(["check"], { cwd: folder }),
    runRota(["check", folder, "--allow-warnings", "--json"]),
  ]);
  const message = "genesis: allocs is ignored: did you mean alloc?";
  expect(strict).toMatchObject({ code: 1, stdout: expect.stringContaining(`warning: ${message}\n`) });
  expect(lenient.code).toBe(0);
  expect(JSON.parse(lenient.stdout).findings[0]).toEqual({ level: "warning", message });
});
