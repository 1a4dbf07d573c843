import { createEngine } from "../consensus/create-engine.ts";
import type { RequestContext } from "../jsonrpc/context.ts";
import { type Call, Dispatcher } from "../jsonrpc/dispatcher.ts";
import { RawJson } from "../jsonrpc/json.ts";
import { namespaceOf } from "../jsonrpc/method.ts";
import { Registry } from "../jsonrpc/registry.ts";
import type { DeploymentInfo, GatewayContext, Subscriber } from "./context.ts";
import { type ApiMethod, METHODS } from "./methods.ts";
import { answerOf, NodeBatch, type SendSteps } from "./node-batch.ts";
import type { Peering } from "./peering.ts";
import { asRpcError } from "./refusals.ts";
import type { KeepAlive } from "./request-lifetime.ts";
import { SharedReads } from "./shared-reads.ts";
import { Shuttle } from "./shuttle.ts";

/** What a transport hands over with each message. */
export interface Connection extends RequestContext {
  readonly send: SendSteps;
  readonly peering: Peering;
  /** Names the node that serves this caller. Only callers of the same node share reads. */
  readonly reader: string;
  readonly subscriber?: Subscriber;
}

export interface RpcServiceOptions {
  readonly deployment: DeploymentInfo;
  /** The namespaces to offer; all of them if absent. */
  readonly modules: readonly string[] | undefined;
  readonly keepAlive: KeepAlive;
  onCrash(error: unknown, method: string): void;
  onCall(method: string, failed: boolean): void;
}

const MAX_KEY_CHARS = 4096;
/** Offered only where the chain's engine adds them. */
const ENGINE_NAMESPACES = ["dpos"];

/** The gateway's side of the API, the same behind every transport. */
export class RpcService {
  readonly #deployment: DeploymentInfo;
  readonly #registry: Registry<ApiMethod>;
  readonly #dispatcher: Dispatcher<ApiMethod, GatewayContext & Connection>;
  readonly #reads: SharedReads;
  readonly #shuttles: ReadonlyMap<string, Shuttle>;

  constructor({ deployment, modules, keepAlive, onCrash, onCall }: RpcServiceOptions) {
    this.#deployment = deployment;
    this.#reads = new SharedReads(keepAlive);
    this.#shuttles = new Map(deployment.nodes.map(({ name }) => [name, new Shuttle(keepAlive)]));
    this.#registry = new Registry(offeredMethods(deployment), modules);
    this.#dispatcher = new Dispatcher({
      registry: this.#registry,
      limits: deployment.limits,
      invoke: (call, context) => this.#invoke(call, context),
      onCrash,
      onCall,
    });
  }

  handle(text: string, connection: Connection): Promise<string | undefined> {
    const nodes = new NodeBatch(connection.send);
    return this.#dispatcher.handle(text, {
      ...connection,
      deployment: this.#deployment,
      registry: this.#registry,
      nodes,
    });
  }

  async #invoke(call: Call<ApiMethod>, context: GatewayContext & Connection): Promise<unknown> {
    const { method, params, identity } = call;
    if (method.runs === "gateway") {
      try {
        return await method.handler(params as never, context, identity);
      } catch (error) {
        throw asRpcError(error) ?? error;
      }
    }
    const step = { method: method.name, params, identity };
    // A batch shares with nobody: it is one object call already, and its reads must follow its own transactions.
    if (!call.inBatch && method.isLight?.(params)) {
      const shuttle = this.#shuttles.get(context.reader) as Shuttle;
      return new RawJson(answerOf(await shuttle.ride(step, (steps) => context.send(steps, undefined))).json);
    }
    const home = method.home?.(params, this.#deployment);
    const read = () => context.nodes.run(step, home === context.reader ? undefined : home);
    const key = cacheKey(call);
    if (!key) return new RawJson((await read()).json);
    const kept = this.#reads.recall(key);
    if (kept !== undefined) return new RawJson(kept);
    const answer = await (call.inBatch ? read() : this.#reads.merge(`${context.reader} ${key}`, read));
    if (method.cache === "final") this.#reads.keep(key, answer);
    return new RawJson(answer.json);
  }
}

function offeredMethods({ genesis }: DeploymentInfo): readonly ApiMethod[] {
  const { rpcNamespaces } = createEngine(genesis.config);
  const withheld = ENGINE_NAMESPACES.filter((namespace) => !rpcNamespaces.includes(namespace));
  return METHODS.filter(({ name }) => !withheld.includes(namespaceOf(name)));
}

function cacheKey({ method, sent }: Call<ApiMethod>): string | undefined {
  if ((method.cache ?? "never") === "never" || method.access !== "public") return undefined;
  const key = method.name + JSON.stringify(sent ?? []);
  return key.length <= MAX_KEY_CHARS ? key : undefined;
}
