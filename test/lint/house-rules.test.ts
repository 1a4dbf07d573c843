import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/chain.ts";

const BIOME = fileURLToPath(new URL("../../node_modules/.bin/biome", import.meta.url));
const config = JSON.parse(readFileSync(new URL("../../biome.json", import.meta.url), "utf8"));

/** The rules that the project's linter finds broken in a tree of these files. */
function rulesBrokenBy(files) {
  const root = temporaryFolder();
  try {
    const all = {
      "biome.json": JSON.stringify({ ...config, vcs: undefined }),
      "package.json": "{}",
      ...files,
    };
    for (const [path, text] of Object.entries(all)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    const { stdout } = spawnSync(BIOME, ["lint", "--reporter=github", "src"], {
      cwd: root,
      encoding: "utf8",
    });
    return [...new Set(stdout.match(/(?<=::error title=lint\/\w+\/)\w+/g))];
  } finally {
    rmSync(root, { recursive: true });
  }
}

const using = (path, name = "thing") => `import { ${name} } from "${path}";\nexport const used = ${name};\n`;

test("an import down the layers passes", () => {
  expect(rulesBrokenBy({ "src/node/a.ts": using("../consensus/engine.ts") })).toEqual([]);
});

test("an import cycle is refused, even one of types alone", () => {
  const files = {
    "src/api/a.ts": 'import type { B } from "./b.ts";\nexport type A = B[];\n',
    "src/api/b.ts": 'import type { A } from "./a.ts";\nexport type B = A[];\n',
  };
  expect(rulesBrokenBy(files)).toEqual(["noImportCycles"]);
});

test.each([
  ["runtime", "primitives/bytes.ts"],
  ["state", "execution/work.ts"],
  ["consensus", "node/node.ts"],
  ["node", "peering/peering.ts"],
  ["peering", "api/context.ts"],
  ["api", "worker/env.ts"],
  ...["execution", "node", "peering", "api", "worker", "cli"].map((part) => [
    part,
    "consensus/dpos/engine.ts",
  ]),
])("%s/ may not import %s", (part, path) => {
  expect(rulesBrokenBy({ [`src/${part}/a.ts`]: using(`../${path}`) })).toEqual(["noRestrictedImports"]);
});

test.each(["consensus", "node", "peering"])("%s/ has no clock but the one that it is handed", (part) => {
  const files = {
    [`src/${part}/a.ts`]: "export const nowMs = Date.now();\n",
    [`src/${part}/b.ts`]: using("../runtime/clock.ts", "systemClock"),
  };
  expect(rulesBrokenBy(files).sort()).toEqual(["noRestrictedGlobals", "noRestrictedImports"]);
});
