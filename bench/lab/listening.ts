// What the lab's bare nodes cannot show: the real Worker's log, and a hub that follows the chain.
import { WATCHDOG_MS } from "../../src/worker/sockets/hub.ts";
import { startChain } from "../../test/support/chain.ts";
import { readMetrics } from "../../test/support/metrics.ts";
import { openSocket } from "../../test/support/socket.ts";
import { until } from "../../test/support/until.ts";

const BLOCKS = 20;

/** Figures for one block of a second. */
export async function measureListening() {
  // A lone validator has no peers, so every call that it takes is the hub's.
  const chain = await startChain();
  try {
    const { rpc, events, socket } = await openSocket(chain.wsUrl);
    const heads = await rpc("eth_subscribe", "newHeads");
    const countAfter = async (blocks: number) => {
      await until(() => events(heads).length >= blocks);
      const metrics = await readMetrics(chain.url);
      const read = (name: string) => metrics[`rota_${name}{node="${chain.nodes[0].name}"}`];
      return { head: read("head_block"), calls: read("object_requests_total"), lines: chain.logs.length };
    };
    const [first, last] = [await countAfter(2), await countAfter(2 + BLOCKS)];
    socket.close();
    const blocks = last.head - first.head;
    const lines = chain.logs.slice(first.lines, last.lines).map((line) => JSON.stringify(line));
    const hubAlarms = 1000 / WATCHDOG_MS;
    return {
      logLines: lines.length / blocks,
      logBytes: lines.join("").length / blocks,
      hubCalls: (last.calls - first.calls) / blocks,
      hubAlarms,
      // It stores its position once for each block.
      hubRows: 1 + hubAlarms,
    };
  } finally {
    await chain.stop();
  }
}
