import type { RotaRpcSchema } from "../../api/methods/index.ts";
import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import { ConnectionError } from "./errors.ts";
import { post, type Reply, type Request, type Socket } from "./transport.ts";

type Name = RotaRpcSchema[number]["Method"];
type Entry<Method extends Name> = Extract<RotaRpcSchema[number], { Method: Method }>;
export type ResultOf<Method extends Name> = Entry<Method>["ReturnType"];

interface Call {
  readonly request: Request;
  resolve(result: never): void;
  reject(error: unknown): void;
}

/** Sends the calls of one moment as one batch, on the socket if there is one. */
class RpcClient {
  socket: Socket | undefined;
  readonly #queue: Call[] = [];
  #lastId = 0;
  /** Halved until the node accepts it. */
  #batchCalls = 128;

  call<Method extends Name>(method: Method, ...params: unknown[]): Promise<ResultOf<Method>> {
    const request = { jsonrpc: "2.0", id: ++this.#lastId, method, params } as const;
    return new Promise((resolve, reject) => {
      if (this.#queue.push({ request, resolve, reject }) === 1) {
        setTimeout(() => this.#sendAll(this.#queue.splice(0)));
      }
    });
  }

  #sendAll(calls: Call[]): void {
    while (calls.length > 0) void this.#send(calls.splice(0, this.#batchCalls));
  }

  async #send(calls: Call[]): Promise<void> {
    const batch = calls.map(({ request }) => request);
    try {
      const replies = await (this.socket?.isOpen ? this.socket.send(batch) : post(batch));
      if (calls.length > 1 && replies[0]?.error?.code === ErrorCode.invalidRequest) {
        this.#batchCalls = Math.min(this.#batchCalls, Math.ceil(calls.length / 2));
        return this.#sendAll(calls);
      }
      // An error with no id is about the whole batch.
      const byId = new Map(replies.map((reply) => [reply.id, reply]));
      for (const call of calls) settle(call, byId.get(call.request.id) ?? byId.get(null));
    } catch (error) {
      for (const call of calls) call.reject(error);
    }
  }
}

function settle({ resolve, reject }: Call, reply: Reply | undefined): void {
  if (!reply) reject(new ConnectionError("the node did not answer"));
  else if (reply.error) reject(new RpcError(reply.error.code, reply.error.message, reply.error.data));
  else resolve(reply.result as never);
}

export const rpc = new RpcClient();
