import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { bundleWorker, modulesOf } from "../../src/cli/local/bundle.ts";
import { COMPATIBILITY_DATE } from "../../src/cli/project/wrangler-config.ts";
import { inspect } from "../support/inspector.ts";

const FUNDED_PER_BLOCK = 10_000;

/** Starts worker.ts in workerd. Nodes whose names start with "validator" have keys. */
export async function startLab(
  names: string[],
  { limits = {}, inspectable = false, evictable = false } = {},
) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      host: "127.0.0.1",
      port: 0,
      inspectorPort: inspectable ? 0 : undefined,
      name: "lab",
      modules: modulesOf(await bundleWorker(fileURLToPath(new URL("worker.ts", import.meta.url)))),
      modulesRoot: "/",
      compatibilityDate: COMPATIBILITY_DATE,
      bindings: { NAMES: names, LIMITS: limits },
      durableObjects: { NODES: { className: "LabNode", useSQLite: true, unsafePreventEviction: !evictable } },
      r2Buckets: { ARCHIVE: "archive" },
    }),
  );
  const call = async (...message: unknown[]) => {
    const response = await miniflare.dispatchFetch("http://lab/", {
      method: "POST",
      body: JSON.stringify(message),
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  return {
    call,
    /** Funds accounts `first` to `last`, and waits until that is mined. */
    async fund(first: number, last: number) {
      for (let next = first; next <= last; next += FUNDED_PER_BLOCK) {
        await call(names.at(-1), "fund", next, Math.min(FUNDED_PER_BLOCK, last - next + 1));
        for (let second = 0; (await call(names.at(-1), "counters")).waiting > 0; second++) {
          if (second === 20) throw new Error("the funding transfers are not being mined");
          await call("all", "run", 1);
        }
      }
    },
    evict: (name: string) => miniflare.unsafeEvictDurableObject("lab", "LabNode", { name }),
    inspect: () => inspect(miniflare, "lab"),
    stop: () => miniflare.dispose(),
  };
}

export async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}
