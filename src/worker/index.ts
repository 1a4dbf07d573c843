import keccakWasm from "../../wasm/keccak.wasm";
import secp256k1Wasm from "../../wasm/secp256k1.wasm";
import { useWasmKeccak } from "../primitives/keccak.ts";
import { useWasmSecp256k1 } from "../primitives/signature.ts";
import { deploymentLoader } from "./deployment.ts";
import type { Env } from "./env.ts";
import { createGateway } from "./gateway.ts";
import { NodeObject } from "./node-object.ts";
import { SocketHubObject } from "./socket-hub.ts";
import { wakeNodes } from "./watchdog.ts";

useWasmKeccak(keccakWasm);
useWasmSecp256k1(secp256k1Wasm);

export interface WorkerOptions {
  /** The chain's genesis file, as parsed JSON. It is bundled because a var holds only 5 KB. */
  readonly genesis?: unknown;
}

/**
 * Makes the exports of a Worker that runs one chain:
 *
 *     const worker = createWorker({ genesis });
 *     export const { ChainNode, SocketHub } = worker;
 *     export default worker.gateway;
 */
export function createWorker({ genesis }: WorkerOptions) {
  const load = deploymentLoader(genesis);
  const app = createGateway(load);
  const gateway: ExportedHandler<Env> = {
    fetch: (request, env, context) => app.fetch(request, env, context),
    scheduled: (_, env) => wakeNodes(load(env)),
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

  return { gateway, ChainNode, SocketHub };
}
