import { once } from "node:events";
import type { Miniflare } from "miniflare";

/** Reads an isolate's memory through workerd's inspector. Miniflare needs `inspectorPort: 0`. */
export async function watchHeap(miniflare: Miniflare, workerName: string) {
  const socket = new WebSocket(new URL(`/${workerName}`, await miniflare.getInspectorURL()));
  await once(socket, "open");
  const waiting = new Map();
  socket.onmessage = ({ data }) => {
    const { id, result } = JSON.parse(data);
    waiting.get(id)?.(result);
  };
  const ask = (method: string) =>
    new Promise((resolve) => {
      waiting.set(waiting.size + 1, resolve);
      socket.send(JSON.stringify({ id: waiting.size, method }));
    });
  return {
    /** The JavaScript heap and array buffers that are still reachable. A snapshot forces a full collection. */
    async liveMegabytes() {
      await ask("HeapProfiler.takeHeapSnapshot");
      const { usedSize, backingStorageSize } = await ask("Runtime.getHeapUsage");
      return (usedSize + backingStorageSize) / 1e6;
    },
    close: () => socket.close(),
  };
}
