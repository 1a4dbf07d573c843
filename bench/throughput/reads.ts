import { once } from "node:events";
import { connect } from "node:net";

const CONNECTIONS = 32;

/** Each run goes on round `messages` from where the last one stopped, or a cache would need to hold only the first. */
export function readLoad(url: string, messages: readonly unknown[]): (seconds: number) => Promise<number> {
  const { host } = new URL(url);
  const requests = messages.map((message) => {
    const body = JSON.stringify(message);
    const headers = `Host: ${host}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}`;
    return Buffer.from(`POST / HTTP/1.1\r\n${headers}\r\n\r\n${body}`);
  });
  let next = 0;
  return (seconds) => readRate(url, () => requests[next++ % requests.length], seconds);
}

/**
 * Replies a second over keep-alive connections, each with one request in flight.
 * It writes to bare sockets because `fetch` would itself be the limit.
 */
async function readRate(url: string, nextRequest: () => Buffer, seconds: number): Promise<number> {
  const { hostname, port } = new URL(url);
  let answered = 0;
  const start = performance.now();

  async function keepAsking(): Promise<void> {
    const socket = connect(Number(port), hostname).setNoDelay().setEncoding("latin1");
    const ask = () => socket.write(nextRequest());
    let reply = "";
    socket.on("data", (chunk) => {
      reply += chunk;
      if (!isWhole(reply)) return;
      answered++;
      if (!reply.includes('"result":') || reply.includes('"result":null')) socket.destroy(new Error(reply));
      else if (performance.now() - start < seconds * 1000) ask();
      else socket.destroy();
      reply = "";
    });
    ask();
    await once(socket, "close");
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, keepAsking));
  return (1000 * answered) / (performance.now() - start);
}

function isWhole(reply: string): boolean {
  const bodyAt = reply.indexOf("\r\n\r\n") + 4;
  if (bodyAt < 4) return false;
  const length = /content-length: (\d+)/i.exec(reply.slice(0, bodyAt))?.[1];
  return length ? reply.length >= bodyAt + Number(length) : reply.endsWith("\r\n0\r\n\r\n");
}
