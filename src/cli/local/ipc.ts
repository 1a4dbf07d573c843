import { once } from "node:events";
import { lstatSync, rmSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { ErrorCode } from "../../jsonrpc/errors.ts";
import { errorResponse } from "../../jsonrpc/response.ts";
import { CliError } from "../command.ts";
import { systemFailure } from "../input/files.ts";
import { JsonSplitter } from "./json-splitter.ts";

/** The most that MAX_BODY_BYTES can be. The gateway applies the setting itself. */
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
const MAX_CONNECTIONS = 256;
/** A client that has finished writing, as `echo … | nc -U` does, gets this long for its answers. */
const LINGER_MS = 35_000;
/** Linux cuts a longer path short without a word, and macOS allows no more. */
const MAX_PATH_BYTES = 103;

/** Refuses a path that is taken, and clears a socket that a killed process left behind. */
export async function claimIpcPath(path: string): Promise<void> {
  if (process.platform === "win32") return;
  if (Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw new CliError(`--ipc must be a path of at most ${MAX_PATH_BYTES} bytes`);
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (!existing) return;
  if (!existing.isSocket()) throw new CliError(`--ipc: ${path} exists and is not a socket`);
  const probe = connect(path);
  const failure = await once(probe, "connect").then(
    () => undefined,
    (error: NodeJS.ErrnoException) => error,
  );
  probe.destroy();
  if (!failure) throw new CliError(`--ipc: ${path} is in use by another program`);
  if (failure.code !== "ECONNREFUSED") throw systemFailure(`use ${path}`, failure);
  rmSync(path);
}

/** Serves JSON-RPC on a local socket. Each client gets a WebSocket to the gateway, and so the same rules. */
export async function serveIpc(path: string, gatewayUrl: string): Promise<Server> {
  const server = createServer({ allowHalfOpen: true }, (client) =>
    bridge(client, gatewayUrl.replace("http", "ws")),
  );
  server.maxConnections = MAX_CONNECTIONS;
  // The socket is made during `listen`, and is for this user alone from its first moment.
  const mask = process.umask(0o177);
  server.listen(path);
  process.umask(mask);
  await once(server, "listening").catch((error) => Promise.reject(systemFailure(`listen on ${path}`, error)));
  // Closing removes the file.
  process.once("exit", () => server.close());
  return server;
}

function bridge(client: Socket, url: string): void {
  const gateway = new WebSocket(url);
  const splitter = new JsonSplitter(MAX_MESSAGE_BYTES);
  let unanswered = 0;
  const endIfDone = () => client.readableEnded && unanswered <= 0 && client.end();
  const forward = (message: string) => {
    unanswered++;
    gateway.send(message);
  };
  const refuse = (message: string) => {
    if (client.writable)
      client.end(`${errorResponse("null", { code: ErrorCode.invalidRequest, message })}\n`);
    client.destroySoon();
  };
  gateway.addEventListener("open", () =>
    client.on("data", (chunk: Buffer) => {
      const messages = splitter.push(chunk);
      if (!messages) return refuse(`message too large: limit ${MAX_MESSAGE_BYTES} bytes`);
      for (const message of messages) forward(message);
      if (gateway.bufferedAmount > MAX_BACKLOG_BYTES) refuse("backlog too large");
    }),
  );
  gateway.addEventListener("message", ({ data }) => {
    if (!client.writable) return;
    if (client.writableLength > MAX_BACKLOG_BYTES) return void client.destroy();
    client.write(`${data}\n`);
    if (!data.startsWith('{"jsonrpc":"2.0","method"')) unanswered--;
    endIfDone();
  });
  gateway.addEventListener("close", ({ reason }) => (reason ? refuse(reason) : client.destroySoon()));
  client.on("end", () => {
    const rest = splitter.rest();
    if (rest) forward(rest);
    client.setTimeout(LINGER_MS, () => client.destroy());
    endIfDone();
  });
  client.on("error", () => client.destroy());
  client.on("close", () => gateway.close());
}
