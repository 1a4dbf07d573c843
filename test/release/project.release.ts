import { readFileSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { Operator } from "./support/operator.ts";
import { CURRENT, RELEASE } from "./support/packages.ts";
import { initProject } from "./support/project.ts";
import { scratch } from "./support/scratch.ts";
import { expectToGoOn, expectWhole, storeChain } from "./support/stored-chain.ts";

const { path, keep } = scratch();

test.concurrent("rota start in a project of the release opens its data, and goes on", async () => {
  const project = await initProject(path("started"));
  const flags = ["--genesis", "genesis.json", "--env-file", ".dev.vars"];
  const operator = await keep(new Operator(project.folder, { flags })).run(RELEASE);
  const stored = await storeChain(operator, project.admin);

  project.dependOn(CURRENT);
  await operator.run(CURRENT);
  await expectWhole(operator, stored);
  await expectToGoOn(operator, stored);
});

test.concurrent("its worker.js and wrangler.toml deploy this tree, over what the old Worker stored", async () => {
  const project = await initProject(path("deployed"));
  const before = keep(await project.wranglerDev());
  const stored = await storeChain(before, project.admin);
  await before.stop();

  project.dependOn(CURRENT);
  await project.wrangler(
    "deploy",
    "--dry-run",
    "--secrets-file",
    ".dev.vars",
    "--outdir",
    "up",
    "--metafile",
  );
  const { inputs } = JSON.parse(readFileSync(join(project.folder, "up/bundle-meta.json"), "utf8"));
  expect(Object.keys(inputs).map((input) => resolve(project.folder, input))).toContain(
    realpathSync(join(CURRENT.root, "dist/worker/index.js")),
  );
  const after = keep(await project.wranglerDev());
  await expectWhole(after, stored);
  await expectToGoOn(after, stored);
});
