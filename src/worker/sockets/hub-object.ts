import { DurableObject } from "cloudflare:workers";
import type { LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { openOnce } from "../objects.ts";
import { Hub } from "./hub.ts";

/** The shell around one `Hub`. */
export class SocketHubObject extends DurableObject<Env> {
  readonly #open: () => Promise<Hub>;

  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    this.#open = openOnce(async () => new Hub(state, await load(env)));
  }

  override async fetch(request: Request): Promise<Response> {
    return (await this.#open()).accept(request);
  }

  override async webSocketMessage(socket: WebSocket, message: string | ArrayBuffer): Promise<void> {
    await (await this.#open()).answer(socket, message);
  }

  override async webSocketClose(socket: WebSocket): Promise<void> {
    (await this.#open()).drop(socket);
  }

  override async webSocketError(socket: WebSocket): Promise<void> {
    (await this.#open()).drop(socket);
  }

  override async alarm(): Promise<void> {
    await (await this.#open()).alarm();
  }
}
