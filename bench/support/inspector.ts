import { once } from "node:events";
import type { Miniflare } from "miniflare";

/** V8's inspector for one Worker of a Miniflare that was given an `inspectorPort`. */
export async function inspect(miniflare: Miniflare, workerName: string) {
  const url = new URL(`/core:user:${workerName}`, await miniflare.getInspectorURL());
  const socket = new WebSocket(url, { headers: { Origin: "http://localhost" } } as never);
  await once(socket, "open", { signal: AbortSignal.timeout(30_000) });
  const waiting = new Map();
  socket.onmessage = ({ data }) => {
    const { id, result, error } = JSON.parse(data);
    if (error) waiting.get(id)?.reject(new Error(error.message));
    else waiting.get(id)?.resolve(result);
  };

  function send(method: string, params = {}) {
    const reply = Promise.withResolvers();
    waiting.set(waiting.size + 1, reply);
    socket.send(JSON.stringify({ id: waiting.size, method, params }));
    return reply.promise;
  }

  /** The heap and array buffers, garbage included. */
  async function usedBytes(): Promise<number> {
    const { usedSize, backingStorageSize } = await send("Runtime.getHeapUsage");
    return usedSize + backingStorageSize;
  }

  return {
    usedBytes,
    /** Taking a snapshot is the one way to make workerd collect all garbage. */
    async liveBytes(): Promise<number> {
      await send("HeapProfiler.takeHeapSnapshot");
      return usedBytes();
    },
    async profile<T>(work: () => Promise<T>): Promise<T> {
      await send("Profiler.enable");
      await send("Profiler.setSamplingInterval", { interval: 250 });
      await send("Profiler.start");
      const result = await work();
      printProfile((await send("Profiler.stop")).profile);
      return result;
    },
    close: () => socket.close(),
  };
}

const PROFILE_ROWS = 45;

function printProfile({ nodes }): void {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const [own, within] = [new Map(), new Map()];
  const add = (sums, name, samples) => sums.set(name, (sums.get(name) ?? 0) + samples);
  const visit = (node, callers: Set<string>) => {
    const { functionName, lineNumber } = node.callFrame;
    const name = `${functionName || "(anonymous)"}${lineNumber > 0 ? `:${lineNumber + 1}` : ""}`;
    const path = new Set(callers).add(name);
    if (name === "(idle)") return;
    add(own, name, node.hitCount ?? 0);
    for (const caller of path) add(within, caller, node.hitCount ?? 0);
    for (const id of node.children ?? []) visit(byId.get(id), path);
  };
  visit(nodes[0], new Set());
  const total = within.get("(root)");
  const ranked = (sums) =>
    [...sums]
      .sort((a, b) => b[1] - a[1])
      .slice(0, PROFILE_ROWS)
      .map(([name, samples]) => `${((100 * samples) / total).toFixed(1).padStart(5)}% ${name}`);
  const callees = ranked(within);
  console.log(`${"Own time".padEnd(50)}With callees (${total} samples)`);
  for (const [row, line] of ranked(own).entries()) console.log(line.padEnd(50) + callees[row]);
}
