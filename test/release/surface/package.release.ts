// What the package offers outside the Worker: commands, the client, type names and the Solidity interface.
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { compile } from "../../support/solc.ts";
import { binOf, CURRENT, type Package, RELEASE, rota, runNode } from "../support/packages.ts";
import { scratch } from "../support/scratch.ts";
import { expectKept } from "./expect-kept.ts";
import { resolveExport } from "./probe.ts";

const { path } = scratch();
const read = (file: string) => readFileSync(file, "utf8");
const manifestOf = ({ root }: Package) => JSON.parse(read(join(root, "package.json")));

async function expectKeptIn(offers: (from: Package) => string[] | Promise<string[]>, sample: string) {
  expectKept(await offers(RELEASE), await offers(CURRENT), sample);
}

test("every command, with its actions, flags, defaults and variables", async () => {
  const printFlags = pathToFileURL(join(import.meta.dirname, "print-flags.ts")).href;
  const commands = (await rota(RELEASE, ["--help"])).match(/(?<=^ {2})[a-z]+/gm);
  await expectKeptIn(async (from) => {
    const offers = [];
    for (const command of commands) {
      const help = await rota(from, [command, "--help"]);
      const flags = JSON.parse(
        await runNode(["--import", printFlags, binOf(from), command], { cwd: path() }),
      );
      const facts = [
        ...(/^Usage: rota \w+ ([a-z|]+)/.exec(help)?.[1].split("|") ?? []),
        ...(help.match(/\bROTA_\w+/g) ?? []),
        ...Object.entries(flags).flatMap(([flag, option]) =>
          Object.entries(option).map(([key, value]) => `--${flag} has ${key} ${value}`),
        ),
      ];
      offers.push(...facts.map((fact) => `${command} ${fact}`));
    }
    return offers;
  }, "start --port has default 8545");
  expect(await rota(CURRENT, ["--version"])).toBe(`${manifestOf(CURRENT).version}\n`);
});

test("every path that can be imported or run, in a folder that is shipped", async () => {
  await expectKeptIn((from) => {
    const { name, bin, exports, files } = manifestOf(from);
    const isShipped = (file: string) =>
      existsSync(join(from.root, file)) && files.includes(file.replace("./", "").split("/")[0]);
    return Object.entries({ ...exports, ...bin })
      .filter(([, target]) =>
        (typeof target === "string" ? [target] : Object.values(target)).every(isShipped),
      )
      .map(([entry]) => `${name} ${entry}`);
  }, "rotachain ./client");
});

test("the client's exports and actions", async () => {
  const list = `
    const exported = await import("rotachain/client");
    const client = exported.createRotaClient({ transport: exported.serviceBinding({}) });
    const describe = (object, prefix) => Object.entries(object).map(
      ([name, value]) => prefix + name + " is " + (prefix === "" && typeof value === "string" ? value : typeof value));
    console.log(JSON.stringify([...describe(exported, ""), ...describe(client, "client.")]));`;
  await expectKeptIn(
    async ({ root }) => JSON.parse(await runNode(["--input-type=module", "--eval", list], { cwd: root })),
    "client.loginCandidate is function",
  );
});

/** The release's entry points export by name alone. */
function exportedNames(declarations: string): string[] {
  const declared = declarations.match(
    /(?<=^export (?:declare )?(?:interface|type|function|const|class) )\w+/gm,
  );
  const listed = declarations.match(/(?<=^export (?:type )?\{)[^}]+/gm) ?? [];
  return [...(declared ?? []), ...listed.flatMap((list) => list.match(/\w+(?=\s*(?:,|$))/g))];
}

test("every exported type name, as the compiler finds it", async () => {
  const imports = Object.entries(manifestOf(RELEASE).exports)
    .filter(([, target]) => target.types)
    .map(([entry, { types }]) => {
      const names = exportedNames(read(join(RELEASE.root, types)));
      return `import type { ${names.join(", ")} } from "rotachain${entry.slice(1)}";\n`;
    })
    .join("");
  for (const name of ["WorkerOptions", "RotaClient", "RequestSigner"]) expect(imports).toContain(name);
  mkdirSync(path("user/node_modules"), { recursive: true });
  symlinkSync(CURRENT.root, path("user/node_modules/rotachain"), "junction");
  writeFileSync(path("user/use.mts"), imports);
  const tsc = join(CURRENT.root, "node_modules/typescript/bin/tsc");
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
  expect(await runNode([tsc, "use.mts", ...flags], { cwd: path("user") })).toBe("");
});

function signatures(abi): string[] {
  const list = (params = []) =>
    params
      .map(({ type, indexed, name }) => [type, indexed && "indexed", name].filter(Boolean).join(" "))
      .join(", ");
  return abi.map(
    ({ type, name, inputs, outputs, stateMutability = "" }) =>
      `${type} ${name}(${list(inputs)}) ${stateMutability} (${list(outputs)})`,
  );
}

test("every function and event of the system contract, in JSON and in Solidity", async () => {
  const sample = "function voteOf(address delegator) view (address)";
  const contract = (from: Package, extension: string) =>
    read(resolveExport(from, `./contracts/IDpos.${extension}`));
  await expectKeptIn((from) => signatures(JSON.parse(contract(from, "json"))), sample);
  await expectKeptIn((from) => {
    const source = contract(from, "sol");
    return [...source.match(/^\w+ constant .*;$/gm), ...signatures(compile(source).IDpos.abi)];
  }, sample);
});
