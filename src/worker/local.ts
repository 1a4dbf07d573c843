// The entry that `rota start` runs: the same Worker, with its genesis in a var (which has no size limit in
// local workerd) and an entry point that only the process that started it is bound to.

import { env, WorkerEntrypoint } from "cloudflare:workers";
import { RpcService } from "../api/gateway/rpc-service.ts";
import { messageOf } from "../runtime/logger.ts";
import type { Env } from "./env.ts";
import { createWorker } from "./index.ts";
import { deploymentLoader } from "./load-deployment.ts";
import { log } from "./log.ts";
import type { NodeStub } from "./node/node-list.ts";

const { LOCAL_GENESIS } = env as { LOCAL_GENESIS?: string };
const genesis: unknown = LOCAL_GENESIS && JSON.parse(LOCAL_GENESIS);
const worker = createWorker({ genesis });
const load = deploymentLoader(genesis);

export const { ChainNode, SocketHub, Gatekeeper, Rpc } = worker;
export default worker.gateway;

export class LocalControl extends WorkerEntrypoint<Env> {
  check(): Promise<string | undefined> {
    return this.#onEveryNode((node) => node.status());
  }

  async describe(): Promise<string> {
    const { genesisJson, otherChains } = await load(this.env);
    return JSON.stringify({ genesisJson, otherChains });
  }

  importBlocks(blocks: Uint8Array): Promise<string | undefined> {
    return this.#onEveryNode((node) => node.importBlocks(blocks));
  }

  async callNode(node: string, message: string): Promise<string | undefined> {
    const deployment = await load(this.env);
    const connection = deployment.gateway.connect(
      { caller: "local", origin: undefined, bearer: undefined },
      "binding",
    );
    const uncached = new RpcService({
      deployment,
      modules: undefined,
      keepAlive: (work) => this.ctx.waitUntil(work),
      onCrash: (error, method) => log("error", "handler crashed", { method, error }),
      onCall() {},
    });
    return uncached.handle(message, { ...connection, send: (steps) => connection.send(steps, node) });
  }

  async #onEveryNode(work: (node: NodeStub) => Promise<unknown>): Promise<string | undefined> {
    try {
      for (const member of (await load(this.env)).members) await work(member.stub());
      return undefined;
    } catch (error) {
      return messageOf(error).replace(/^\w*Error: /, "");
    }
  }
}
