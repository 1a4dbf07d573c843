import type { CallLimits, Platform } from "../peering/platform.ts";
import { randomKey } from "../primitives/signature.ts";
import { systemClock } from "../runtime/clock.ts";
import { readStream } from "./http/read-stream.ts";
import { log } from "./log.ts";

/** For a server that may stall, redirect or answer without end. */
async function post(url: string, body: string, { timeoutMs, maxReplyBytes }: CallLimits): Promise<string> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new Error(`no reply in ${timeoutMs} ms`)), timeoutMs);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
      // A redirect could lead anywhere.
      redirect: "manual",
      signal: controller.signal,
    });
    if (response.status !== 200) throw new Error(`HTTP status ${response.status}`);
    // Its declared length is not used, since a compressed reply can grow a thousandfold.
    const text = await readStream(response.body, maxReplyBytes);
    if (text === undefined) throw new Error(`the reply has over ${maxReplyBytes} bytes`);
    return text;
  } finally {
    clearTimeout(timer);
    // Frees the connection if the body was left unread.
    controller.abort();
  }
}

export const platform: Platform = {
  clock: systemClock,
  log,
  transport: { post },
  random: Math.random,
  randomKey,
};
