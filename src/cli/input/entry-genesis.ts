import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { readTextFile } from "./files.ts";

/** The genesis files that a Worker's own modules import. None of its code is run. */
export async function genesisFilesOf(entry: string): Promise<string[]> {
  const files = new Set<string>();
  const ownModulesOnly: Plugin = {
    name: "own-modules-only",
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, ({ path, kind, resolveDir }) => {
        const isOwn = path.startsWith(".");
        if (isOwn && path.endsWith(".json")) files.add(resolve(resolveDir, path));
        const isScript = /(\.[cm]?[jt]sx?|\/[^./]*)$/.test(path);
        return kind === "entry-point" || (isOwn && isScript) ? undefined : { external: true };
      });
    },
  };
  await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    logLevel: "silent",
    plugins: [ownModulesOnly],
    // Wrangler is about to report a broken module, and better.
  }).catch(() => {});
  return [...files].filter(isGenesis).sort();
}

function isGenesis(path: string): boolean {
  if (/genesis/i.test(basename(path))) return true;
  const text = existsSync(path) ? readTextFile(path) : "";
  return /"config"\s*:/i.test(text) && /"(alloc|gasLimit|dpos)"\s*:/i.test(text);
}
