import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildExplorer } from "../../scripts/build-explorer.ts";
import { bundleWorker } from "../../src/cli/local/bundle.ts";

/** Bundles the Worker for every test file of a run. */
export default async function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), "rota-bundle-"));
  const file = join(folder, "bundle.json");
  // If it fails, the tests that need it try again and show why, and the others still run.
  const bundle = () =>
    buildExplorer()
      .then(() => bundleWorker())
      .then(
        (made) => writeFileSync(file, JSON.stringify(made)),
        () => rmSync(file, { force: true }),
      );
  process.env.ROTA_TEST_BUNDLE = file;
  project.onTestsRerun(bundle);
  await bundle();
  return () => rmSync(folder, { recursive: true, force: true });
}
