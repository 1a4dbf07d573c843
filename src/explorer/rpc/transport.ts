import type { RpcHeader } from "../../api/wire/results.ts";
import type { ErrorObject } from "../../jsonrpc/errors.ts";
import { ConnectionError } from "./errors.ts";

export interface Request {
  readonly jsonrpc: "2.0";
  readonly id: number;
  readonly method: string;
  readonly params: readonly unknown[];
}

export interface Reply {
  readonly id: number | null;
  readonly result?: unknown;
  readonly error?: ErrorObject;
}

/** Longer than the most work that the node does for one request. */
const REPLY_TIMEOUT_MS = 20_000;
const OPEN_TIMEOUT_MS = 10_000;

export const RPC_URL = location.origin;

export async function post(batch: readonly Request[]): Promise<Reply[]> {
  try {
    const response = await fetch(RPC_URL, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(batch),
      signal: AbortSignal.timeout(REPLY_TIMEOUT_MS),
    });
    return [await response.json()].flat();
  } catch (cause) {
    throw new ConnectionError("the node did not answer", { cause });
  }
}

export interface SocketEvents {
  onHead(header: RpcHeader): void;
  onClose(): void;
}

/** Carries batches as well as heads, since a message costs an operator less than an HTTP request. */
export class Socket {
  readonly opened: Promise<boolean>;
  readonly #socket = new WebSocket(RPC_URL.replace(/^http/, "ws"));
  readonly #events: SocketEvents;
  /** By the first id of each batch. Given nothing if the socket closes first. */
  readonly #waiting = new Map<unknown, (replies?: Reply[]) => void>();

  constructor(events: SocketEvents) {
    this.#events = events;
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = () => this.close();
    this.opened = new Promise<boolean>((resolve) => {
      this.#socket.onopen = () => resolve(true);
      this.#socket.onerror = () => resolve(false);
      setTimeout(resolve, OPEN_TIMEOUT_MS, false);
    });
  }

  get isOpen(): boolean {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  send(batch: readonly Request[]): Promise<Reply[]> {
    const id = batch[0]?.id;
    return new Promise((resolve, reject) => {
      // A connection that has died in silence shows only in this way.
      const timer = setTimeout(() => this.close(), REPLY_TIMEOUT_MS);
      this.#waiting.set(id, (replies) => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        if (replies) resolve(replies);
        else reject(new ConnectionError("the connection closed"));
      });
      this.#socket.send(JSON.stringify(batch));
    });
  }

  close(): void {
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    for (const settle of this.#waiting.values()) settle();
    this.#events.onClose();
  }

  #receive(message: Reply[] | { params?: { result: RpcHeader } }): void {
    if (Array.isArray(message)) this.#waiting.get(message[0]?.id)?.(message);
    else if (message.params) this.#events.onHead(message.params.result);
  }
}
