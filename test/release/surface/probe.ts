import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { bundleWorker, modulesOf } from "../../../src/cli/local/bundle.ts";
import { COMPATIBILITY_DATE } from "../../../src/cli/project/wrangler-config.ts";
import { type Package, RELEASE } from "../support/packages.ts";

/** The file that an import of `rotachain` or of a path under it leads to. */
export function resolveExport({ root }: Package, subpath: string): string {
  return createRequire(join(root, "package.json")).resolve(`rotachain${subpath.slice(1)}`);
}

/** Loads a package's Worker in workerd, to see what it exports, routes and reads. `entry` is a file to write. */
export async function startProbe(from: Package, entry: string, genesis: unknown) {
  const quoted = JSON.stringify;
  // Only the release is asked for its routes. This tree must answer them, with whatever router.
  const router = join(RELEASE.root, "node_modules/hono/dist/router/pattern-router/index.js");
  writeFileSync(
    entry,
    `import * as exported from ${quoted(resolveExport(from, "."))};
    import { PatternRouter } from ${quoted(router)};
    import { probe } from ${quoted(join(import.meta.dirname, "probe-worker.ts"))};
    export default probe(exported, PatternRouter);`,
  );
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      host: "127.0.0.1",
      port: 0,
      modules: modulesOf(await bundleWorker(entry)),
      modulesRoot: "/",
      compatibilityDate: COMPATIBILITY_DATE,
      handleStructuredLogs() {},
    }),
  );
  return {
    /** Each trial is a set of vars to configure the Worker with. */
    async ask(trials: Record<string, unknown>[] = []) {
      const body = JSON.stringify({ genesis, trials });
      const response = await miniflare.dispatchFetch("http://localhost/", { method: "POST", body });
      if (!response.ok) throw new Error(`${from.name}: ${await response.text()}`);
      return response.json();
    },
    stop: () => miniflare.dispose(),
  };
}
