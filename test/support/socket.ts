import { once } from "node:events";
import WebSocket from "ws";
import { request, resultOf } from "./rpc.ts";
import { until } from "./until.ts";

/** A plain WebSocket client that keeps every message, in order. */
export async function openSocket(url: string, options = {}) {
  const socket = new WebSocket(url, { perMessageDeflate: false, ...options });
  const messages = [];
  const closed = new Promise((resolve) =>
    socket.on("close", (code, reason) => resolve([code, String(reason)])),
  );
  socket.on("message", (data) => messages.push(JSON.parse(String(data))));
  await once(socket, "open");
  let lastId = 0;
  return {
    socket,
    messages,
    closed,
    async rpc(method: string, ...params: unknown[]) {
      const id = ++lastId;
      socket.send(JSON.stringify(request(method, params, id)));
      return resultOf(await until(() => messages.find((message) => message.id === id)));
    },
    events: (subscription: string) =>
      messages
        .filter(({ params }) => params?.subscription === subscription)
        .map(({ params }) => params.result),
  };
}
