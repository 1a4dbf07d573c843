import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { bundleWorker, modulesOf } from "../../src/cli/local/bundle.ts";
import { endWorkerdWithThisProcess } from "../../src/cli/local/workerd-cleanup.ts";
import { COMPATIBILITY_DATE } from "../../src/cli/project/wrangler-config.ts";
import { workerdCpuMs } from "./cpu-time.ts";

const NAME = "bench";

/** Runs a Worker that exports a Durable Object class `BenchObject`, bound as OBJECTS, on a direct socket. */
export async function startWorker(entry: URL, options: Record<string, unknown> = {}) {
  endWorkerdWithThisProcess();
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      host: "127.0.0.1",
      port: 0,
      name: NAME,
      modules: modulesOf(await bundleWorker(fileURLToPath(entry))),
      modulesRoot: "/",
      compatibilityDate: COMPATIBILITY_DATE,
      durableObjects: { OBJECTS: { className: "BenchObject", useSQLite: true, unsafePreventEviction: true } },
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
      ...options,
    }),
  );
  const url = (await miniflare.unsafeGetDirectURL(NAME)).origin;

  /** The clock is this process's: a Worker's own stands still while it computes. */
  async function timed(body: unknown) {
    const text = JSON.stringify(body);
    const [start, cpuStart] = [performance.now(), workerdCpuMs()];
    const response = await fetch(url, { method: "POST", body: text });
    const reply = await response.text();
    if (!response.ok) throw new Error(reply);
    return { ms: performance.now() - start, cpuMs: workerdCpuMs() - cpuStart, ...JSON.parse(reply) };
  }

  return { url, miniflare, name: NAME, timed, stop: () => miniflare.dispose() };
}
