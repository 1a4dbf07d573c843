import keccakWasm from "../../wasm/keccak.wasm";
import mclWasm from "../../wasm/mcl.wasm";
import secp256k1Wasm from "../../wasm/secp256k1.wasm";
import { useWasmMcl } from "../execution/precompiles/mcl.ts";
import { useWasmKeccak } from "../primitives/keccak.ts";
import { useWasmSecp256k1 } from "../primitives/signature.ts";
import type { Env } from "./env.ts";
import { GatekeeperObject } from "./gatekeeper/gatekeeper-object.ts";
import { createRoutes } from "./http/routes.ts";
import { deploymentLoader } from "./load-deployment.ts";
import { NodeObject } from "./node/node-object.ts";
import { wakeNodes } from "./node/watchdog.ts";
import { ServiceEntry } from "./service-entry.ts";
import { SocketHubObject } from "./sockets/hub-object.ts";

useWasmKeccak(keccakWasm);
useWasmMcl(mclWasm);
useWasmSecp256k1(secp256k1Wasm);

export interface WorkerOptions {
  /**
   * The chain's genesis file, as parsed JSON. It is bundled because a var holds only 5 KB. With none, the Worker
   * founds or joins a chain, as its settings say.
   */
  readonly genesis?: unknown;
}

/** The runtime makes these. Their methods are for Rota's own objects, and may change. */
type RuntimeClass = new (context: never, env: never) => object;

export interface RotaWorker {
  readonly gateway: {
    fetch(request: Request, env: unknown, context: unknown): Response | Promise<Response>;
    scheduled(controller: unknown, env: unknown): Promise<void>;
  };
  readonly ChainNode: RuntimeClass;
  readonly SocketHub: RuntimeClass;
  readonly Gatekeeper: RuntimeClass;
  /** The entry point for service bindings. */
  readonly Rpc: RuntimeClass;
}

/**
 * Makes the exports of a Worker that runs one chain:
 *
 *     const worker = createWorker({ genesis });
 *     export const { ChainNode, SocketHub, Gatekeeper, Rpc } = worker;
 *     export default worker.gateway;
 */
export function createWorker({ genesis }: WorkerOptions): RotaWorker {
  const load = deploymentLoader(genesis);
  const app = createRoutes(load);
  const gateway = {
    fetch: (request: Request, env: Env, context: ExecutionContext) => app.fetch(request, env, context),
    scheduled: async (_: unknown, env: Env) => wakeNodes(await load(env)),
  };

  class ChainNode extends NodeObject {
    constructor(state: DurableObjectState, env: Env) {
      super(state, env, load);
    }
  }

  class SocketHub extends SocketHubObject {
    constructor(state: DurableObjectState, env: Env) {
      super(state, env, load);
    }
  }

  class Gatekeeper extends GatekeeperObject {
    constructor(state: DurableObjectState, env: Env) {
      super(state, env, load);
    }
  }

  class Rpc extends ServiceEntry {
    constructor(context: ExecutionContext, env: Env) {
      super(context, env, load);
    }
  }

  return { gateway, ChainNode, SocketHub, Gatekeeper, Rpc };
}
