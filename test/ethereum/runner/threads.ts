import { once } from "node:events";
import { statSync } from "node:fs";
import { Worker } from "node:worker_threads";
import type { Result, TestFile } from "./run-file.ts";

/** Far more than any file needs, so that only an endless loop meets it. */
const FILE_TIMEOUT_MS = 600_000;

/** Shares the files among `jobs` threads, and gives the results in the files' order. */
export async function runInThreads(files: TestFile[], only: RegExp, jobs: number): Promise<Result[]> {
  // The largest are taken first, so that the threads end together.
  const sizes = new Map(files.map((file) => [file, statSync(file.path).size]));
  const waiting = files.toSorted((a, b) => sizes.get(a) - sizes.get(b));
  const results = new Map<TestFile, Result[]>();
  const work = async () => {
    const thread = new Worker(new URL("thread.ts", import.meta.url), { workerData: { only } });
    for (let file = waiting.pop(); file; file = waiting.pop()) {
      thread.postMessage(file);
      const signal = AbortSignal.timeout(FILE_TIMEOUT_MS);
      const [reply] = await once(thread, "message", { signal }).catch((cause) => {
        throw new Error(`${file.name} did not run to its end`, { cause });
      });
      results.set(file, reply);
    }
    await thread.terminate();
  };
  await Promise.all(Array.from({ length: Math.min(jobs, files.length) }, work));
  return files.flatMap((file) => results.get(file));
}
