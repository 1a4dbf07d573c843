import type { Transport } from "../../src/peering/platform.ts";
import type { Clock } from "../../src/runtime/clock.ts";
import { Deadline } from "../../src/runtime/deadline.ts";
import { Semaphore } from "../../src/runtime/semaphore.ts";

const CONNECTIONS = 6;

/**
 * One object's `fetch`. As on Cloudflare, a seventh waits until one of six has its reply or is aborted, and its
 * own time runs meanwhile. `onQueued` hears of each that has to wait.
 */
export function queuedTransport(
  clock: Clock,
  send: (url: string, body: string) => Promise<string>,
  onQueued: () => void,
): Transport {
  const connections = new Semaphore(CONNECTIONS);
  let open = 0;
  return {
    async post(url, body, { timeoutMs, maxReplyBytes }) {
      const deadline = Deadline.after(clock, timeoutMs);
      if (++open > CONNECTIONS) onQueued();
      const connect = () =>
        deadline.enforce(deadline.leftMs > 0 ? send(url, body) : new Promise<never>(() => {}));
      const sending = connections.run(connect).finally(() => open--);
      const reply = await (open > CONNECTIONS ? deadline.enforce(sending) : sending);
      if (reply.length > maxReplyBytes) throw new Error(`the reply has over ${maxReplyBytes} bytes`);
      return reply;
    },
  };
}
