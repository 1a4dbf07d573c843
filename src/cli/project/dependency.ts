import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { createSync, WriteEntry } from "tar";
import manifest from "../../../package.json" with { type: "json" };
import { CliError } from "../command.ts";
import { readTextFile } from "../input/files.ts";
import { PACKAGE_ROOT } from "../package-root.ts";

// A project's Worker is handed the validators' keys, so it must be built from the very package that made the
// project. A version range would fetch whatever a registry has under that name.

const TARBALL_FILE = `vendor/${manifest.name}-${manifest.version}.tgz`;

interface ProjectManifest {
  readonly dependencies?: Record<string, string>;
  readonly devDependencies?: Record<string, string>;
}

/** Throws if the folder cannot be made to depend on this package. */
export function needsDependency(folder: string): boolean {
  const { dependencies, devDependencies } = readManifest(folder) ?? {};
  if (!dependencies?.[manifest.name] && !devDependencies?.[manifest.name]) {
    const taken = join(folder, TARBALL_FILE);
    if (existsSync(taken)) throw new CliError(`${taken} exists already; choose another folder`);
    return true;
  }
  if (installedFor(resolve(folder)) === realpathSync(PACKAGE_ROOT)) return false;
  throw new CliError(
    `${join(folder, "package.json")} depends on another copy of ${manifest.name}; remove that, or run its own rota`,
  );
}

export function addDependency(folder: string, name: string): void {
  const isClone = !PACKAGE_ROOT.split(sep).includes("node_modules");
  const location = isClone ? linkClone(folder) : copyPackage(folder);
  const existing = readManifest(folder) ?? {
    name,
    private: true,
    type: "module",
    allowScripts: { esbuild: true, node: true, workerd: true },
  };
  // The project runs these itself, and cannot count on their being hoisted.
  const { node, wrangler } = manifest.dependencies;
  const dependencies = { node, wrangler, ...existing.dependencies, [manifest.name]: `file:${location}` };
  writeFileSync(
    join(folder, "package.json"),
    `${JSON.stringify({ ...existing, dependencies }, undefined, 2)}\n`,
  );
}

function readManifest(folder: string): (ProjectManifest & Record<string, unknown>) | undefined {
  const path = join(folder, "package.json");
  if (!existsSync(path)) return undefined;
  const text = readTextFile(path);
  try {
    return JSON.parse(text);
  } catch {
    throw new CliError(`${path} is not valid JSON`);
  }
}

function installedFor(folder: string): string | undefined {
  const path = join(folder, "node_modules", manifest.name);
  if (existsSync(path)) return realpathSync(path);
  return dirname(folder) === folder ? undefined : installedFor(dirname(folder));
}

/** Makes the link that npm would, so that the clone's own Wrangler can build the folder at once. */
function linkClone(folder: string): string {
  const link = join(folder, "node_modules", manifest.name);
  mkdirSync(dirname(link), { recursive: true });
  if (!existsSync(link)) symlinkSync(PACKAGE_ROOT, link, "junction");
  return PACKAGE_ROOT;
}

/** The tarball or git URL that it came from may be gone, or lead to other code by now. */
function copyPackage(folder: string): string {
  const inFolders = manifest.files.flatMap((top) =>
    readdirSync(join(PACKAGE_ROOT, top), { recursive: true, encoding: "utf8" }).map((path) =>
      [top, ...path.split(sep)].join("/"),
    ),
  );
  const files = ["package.json", "README.md", "LICENSE", ...inFolders.sort()].filter((file) =>
    statSync(join(PACKAGE_ROOT, file), { throwIfNoEntry: false })?.isFile(),
  );
  mkdirSync(dirname(join(folder, TARBALL_FILE)), { recursive: true });
  writeFileSync(join(folder, TARBALL_FILE), pack(files), { flag: "wx" });
  return TARBALL_FILE;
}

/**
 * `npm pack` would run the `prepare` script, whose sources an installed copy lacks. Only names and contents go
 * in, with no owner, time or link, so that one package always gives the same bytes.
 */
function pack(files: readonly string[]): Buffer {
  const entries = files.map(
    (file) =>
      new WriteEntry({ path: `package/${file}`, mode: 0o644 }, readFileSync(join(PACKAGE_ROOT, file))),
  );
  return Buffer.concat([...createSync({ gzip: true, portable: true, mtime: new Date(0) }, entries)]);
}
