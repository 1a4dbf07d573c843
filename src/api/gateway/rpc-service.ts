import type { RequestContext } from "../../jsonrpc/context.ts";
import { type Call, Dispatcher } from "../../jsonrpc/dispatcher.ts";
import { RawJson } from "../../jsonrpc/json.ts";
import { Registry } from "../../jsonrpc/registry.ts";
import type { Peering } from "../../peering/peering.ts";
import type { DeploymentInfo, GatewayContext, Subscriber } from "../context.ts";
import { type ApiMethod, methodsWith } from "../methods/index.ts";
import { asRpcError } from "../wire/errors.ts";
import { answerOf, NodeBatch, type SendSteps } from "./node-batch.ts";
import { ReadBatcher } from "./read-batcher.ts";
import type { KeepAlive } from "./request-lifetime.ts";
import { SharedReads } from "./shared-reads.ts";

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

/** The gateway's side of the API, the same behind every transport. */
export class RpcService {
  readonly #deployment: DeploymentInfo;
  readonly #registry: Registry<ApiMethod>;
  readonly #dispatcher: Dispatcher<ApiMethod, GatewayContext & Connection>;
  readonly #reads: SharedReads;
  readonly #batchers: ReadonlyMap<string, ReadBatcher>;

  constructor({ deployment, modules, keepAlive, onCrash, onCall }: RpcServiceOptions) {
    this.#deployment = deployment;
    this.#reads = new SharedReads(keepAlive);
    this.#batchers = new Map(deployment.nodes.map(({ name }) => [name, new ReadBatcher(keepAlive)]));
    this.#registry = new Registry(methodsWith(deployment.engine), modules);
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
      const batcher = this.#batchers.get(context.reader) as ReadBatcher;
      return new RawJson(answerOf(await batcher.add(step, (steps) => context.send(steps, undefined))).json);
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

function cacheKey({ method, sent }: Call<ApiMethod>): string | undefined {
  if ((method.cache ?? "never") === "never" || method.access !== "public") return undefined;
  const key = method.name + JSON.stringify(sent ?? []);
  return key.length <= MAX_KEY_CHARS ? key : undefined;
}
