import type { Engine } from "../consensus/engine.ts";
import type { RequestContext } from "../jsonrpc/context.ts";
import { methodsThatRun } from "../jsonrpc/method.ts";
import type { Registry } from "../jsonrpc/registry.ts";
import type { Node } from "../node/node.ts";
import type { Peering } from "../peering/peering.ts";
import type { Address, Hex } from "../primitives/bytes.ts";
import type { Genesis } from "../primitives/genesis.ts";
import type { NodeBatch } from "./gateway/node-batch.ts";
import type { Limits } from "./limits.ts";
import type { BlockFinder } from "./node/block-finder.ts";
import type { NodeEvents } from "./node/node-events.ts";
import type { WorkBudget } from "./node/work-budget.ts";
import type { Filters } from "./subscriptions/filters.ts";
import type { Topic } from "./subscriptions/topic.ts";

/** What the gateway and every node know without asking. */
export interface DeploymentInfo {
  readonly genesis: Genesis;
  readonly genesisJson: unknown;
  /** With no chain behind it: a node has its own. */
  readonly engine: Engine;
  readonly limits: Limits;
  readonly nodes: readonly { readonly name: string; readonly validator: Address | undefined }[];
}

/** One socket's hold on its subscriptions. */
export interface Subscriber {
  subscribe(topic: Topic): Promise<Hex>;
  unsubscribe(id: string): boolean;
}

export interface GatewayContext extends RequestContext {
  readonly deployment: DeploymentInfo;
  readonly registry: Registry;
  readonly nodes: NodeBatch;
  readonly peering: Peering;
  /** Only on a transport that can push. */
  readonly subscriber?: Subscriber;
}

export interface NodeContext {
  readonly deployment: DeploymentInfo;
  readonly node: Node;
  readonly caller: string;
  /** This call's own. Find every block through it, as it decides whether the answer may be cached. */
  readonly blocks: BlockFinder;
  /** Shared by the calls of one batch. */
  readonly budget: WorkBudget;
  readonly events: NodeEvents;
  readonly filters: Filters;
}

/** Runs where the request arrived: in the Worker, or in a socket's hub. */
export const gatewayMethod = methodsThatRun<GatewayContext, "gateway">("gateway");

/** Checked in the gateway, then run in a node object. Its parsed parameters must survive structured cloning. */
export const nodeMethod = methodsThatRun<NodeContext, "node">("node");

/** Work on a node that only a gateway handler can ask for, by `context.nodes.call`. No client can name it. */
export interface NodeTask<Params = never, Result = unknown> {
  readonly name: string;
  handler(params: Params, context: NodeContext): Result | Promise<Result>;
}

export function nodeTask<Params extends unknown[], Result>(
  name: string,
  handler: (params: Params, context: NodeContext) => Result | Promise<Result>,
): NodeTask<Params, Result> {
  return { name, handler };
}
