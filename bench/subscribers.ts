// Holds many newHeads subscribers on the default chain, and reports missed heads and the delay.
// Usage: node bench/subscribers.ts [sockets] [blocks]
import { once } from "node:events";
import { rmSync } from "node:fs";
import WebSocket from "ws";
import { temporaryFolder } from "../test/support/chain.ts";
import { spawnRota } from "../test/support/cli.ts";
import { request } from "../test/support/rpc.ts";
import { until } from "../test/support/until.ts";

const [socketCount = 2000, blockCount = 30] = process.argv.slice(2).map(Number);
const CONNECT_AT_ONCE = 100;

interface Heard {
  readonly number: number;
  /** From the start of the block's slot, so it includes minting and delivery to the replica. */
  readonly delayMs: number;
}

async function subscribe(url: string) {
  const socket = new WebSocket(url, { perMessageDeflate: false });
  const heard: Heard[] = [];
  socket.on("message", (data) => {
    const head = JSON.parse(String(data)).params?.result;
    if (head)
      heard.push({ number: Number(head.number), delayMs: Date.now() - Number(head.timestamp) * 1000 });
  });
  await once(socket, "open");
  socket.send(JSON.stringify(request("eth_subscribe", ["newHeads"])));
  const { error } = JSON.parse(String((await once(socket, "message"))[0]));
  if (error) throw new Error(error.message);
  return { socket, heard };
}

const folder = temporaryFolder();
const rota = await spawnRota(["--data", folder]);
const clients: Awaited<ReturnType<typeof subscribe>>[] = [];
try {
  while (clients.length < socketCount) {
    const length = Math.min(CONNECT_AT_ONCE, socketCount - clients.length);
    clients.push(
      ...(await Promise.all(Array.from({ length }, () => subscribe(rota.url.replace("http", "ws"))))),
    );
  }
  const first = Number(await rota.rpc("eth_blockNumber")) + 1;
  const last = first + blockCount - 1;
  await until(() => clients.every(({ heard }) => (heard.at(-1)?.number ?? 0) >= last), blockCount * 3000);
  const timed = clients.map(({ heard }) => heard.filter(({ number }) => number >= first && number <= last));
  const faulty = timed.filter(
    (heard) => heard.length !== blockCount || heard.some(({ number }, i) => number !== first + i),
  );
  const delays = timed.flatMap((heard) => heard.map(({ delayMs }) => delayMs)).sort((a, b) => a - b);
  const at = (share: number) => delays[Math.floor((delays.length - 1) * share)];
  console.log(`${socketCount} sockets on one hub, ${blockCount} blocks, ${delays.length} heads received`);
  console.log(`Sockets with a head missed, repeated or out of order: ${faulty.length}`);
  console.log(
    `Delay from the slot's start: median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms, worst ${at(1)} ms`,
  );
  process.exitCode = faulty.length > 0 ? 1 : 0;
} finally {
  for (const { socket } of clients) socket.terminate();
  await rota.stop();
  rmSync(folder, { recursive: true, force: true });
}
