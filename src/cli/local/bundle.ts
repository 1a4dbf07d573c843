import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { LOCAL_ENTRY } from "../package-root.ts";

/** The Worker as workerd loads it: one script, and the Wasm files that it imports, by module name. */
export interface WorkerBundle {
  readonly script: string;
  readonly wasmPaths: Readonly<Record<string, string>>;
}

/** Bundles as Wrangler does, so that a local chain runs the code that a deployed one runs. */
export async function bundleWorker(entry = LOCAL_ENTRY): Promise<WorkerBundle> {
  const wasmPaths: Record<string, string> = {};
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "node:*"],
    loader: { ".sql": "text", ".txt": "text", ".html": "text" },
    logLevel: "silent",
    plugins: [
      {
        name: "wasm-modules",
        setup(bundler) {
          bundler.onResolve({ filter: /\.wasm$/ }, ({ path, resolveDir }) => {
            wasmPaths[basename(path)] = join(resolveDir, path);
            return { path: `./${basename(path)}`, external: true };
          });
        },
      },
    ],
  });
  return { script: outputFiles[0]?.text ?? "", wasmPaths };
}

/** In Miniflare's form, under the root "/". */
export function modulesOf({ script, wasmPaths }: WorkerBundle) {
  return [
    { type: "ESModule" as const, path: "/worker.js", contents: script },
    ...Object.entries(wasmPaths).map(([name, path]) => ({
      type: "CompiledWasm" as const,
      path: `/${name}`,
      contents: readFileSync(path),
    })),
  ];
}
