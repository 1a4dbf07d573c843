import { WorkerEntrypoint } from "cloudflare:workers";
import { ErrorCode } from "../jsonrpc/errors.ts";
import { errorResponse } from "../jsonrpc/response.ts";
import { utf8 } from "../primitives/bytes.ts";
import type { LoadDeployment } from "./deployment.ts";
import type { Env } from "./env.ts";
import { judgeAuthorization } from "./http/client.ts";
import { wakeNodesIfDue } from "./node/watchdog.ts";

export interface ServiceCallOptions {
  /** As the HTTP header: `Bearer` and a token. */
  readonly authorization?: string;
  /** The key for per-client limits. A Worker that acts for its own users should tell them apart. */
  readonly caller?: string;
}

const MAX_CALLER_CHARS = 64;

/** JSON-RPC for another Worker, over a service binding. Being bound earns no access that HTTP lacks. */
export class ServiceEntry extends WorkerEntrypoint<Env> {
  readonly #load: LoadDeployment;

  constructor(context: ExecutionContext, env: Env, load: LoadDeployment) {
    super(context, env);
    this.#load = load;
  }

  /** Takes a message or a batch as JSON text. Notifications have no answer. */
  async request(message: string, options?: ServiceCallOptions): Promise<string | undefined> {
    const deployment = await this.#load(this.env);
    const { maxBodyBytes } = deployment.limits;
    if (typeof message !== "string" || utf8(message).length > maxBodyBytes) {
      const problem = `the message must be JSON text of at most ${maxBodyBytes} bytes`;
      return errorResponse("null", { code: ErrorCode.invalidRequest, message: problem });
    }
    wakeNodesIfDue(deployment, this.ctx);
    const client = {
      caller: `binding ${String(options?.caller ?? "").slice(0, MAX_CALLER_CHARS)}`,
      origin: undefined,
      bearer: judgeAuthorization(String(options?.authorization ?? ""), deployment),
    };
    return deployment.gateway.rpc.handle(message, deployment.gateway.connect(client, "binding"));
  }
}
