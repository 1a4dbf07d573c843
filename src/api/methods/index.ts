import type { Engine } from "../../consensus/engine.ts";
import { ENGINE_METHODS } from "../../consensus/engines.ts";
import { type Method, namespaceOf, type RpcSchemaOf } from "../../jsonrpc/method.ts";
import type { DeploymentInfo, GatewayContext, NodeContext, NodeTask } from "../context.ts";
import { followChain } from "../subscriptions/feed.ts";
import { aboutMethods, readCoinbase, readGenesisHash } from "./about.ts";
import { adminMethods, adminTasks } from "./admin.ts";
import { rawMethods } from "./debug-raw.ts";
import { debugStateMethods } from "./debug-state.ts";
import { traceMethods } from "./debug-trace.ts";
import { blockMethods } from "./eth-blocks.ts";
import { callMethods } from "./eth-call.ts";
import { configMethods } from "./eth-config.ts";
import { feeMethods } from "./eth-fees.ts";
import { fillMethods } from "./eth-fill.ts";
import { filterMethods } from "./eth-filters.ts";
import { logMethods } from "./eth-logs.ts";
import { simulateMethods } from "./eth-simulate.ts";
import { stateMethods } from "./eth-state.ts";
import { subscriptionMethods } from "./eth-subscribe.ts";
import { awaitReceipt, transactionMethods } from "./eth-transactions.ts";
import { peeringMethods } from "./peering.ts";
import { txpoolMethods } from "./txpool.ts";

export type ApiMethod =
  | (Method<GatewayContext> & { readonly runs: "gateway" })
  | (Method<NodeContext> & {
      readonly runs: "node";
      /** Names the node that must answer, where not any will do. */
      home?(params: readonly unknown[], deployment: DeploymentInfo): string | undefined;
      /** Whether the call is a short answer that needs no archive and no caller, and so may share an object call with others. */
      isLight?(params: readonly unknown[]): boolean;
    });

/** The methods of every chain. */
const COMMON = [
  ...aboutMethods,
  ...blockMethods,
  ...stateMethods,
  ...callMethods,
  ...simulateMethods,
  ...fillMethods,
  ...configMethods,
  ...transactionMethods,
  ...feeMethods,
  ...logMethods,
  ...filterMethods,
  ...subscriptionMethods,
  ...txpoolMethods,
  ...rawMethods,
  ...traceMethods,
  ...debugStateMethods,
  ...adminMethods,
  ...peeringMethods,
] as const;

/** Every method there is. Validation, `rpc.discover`, the client's types and the docs' table follow from it. */
const DECLARED = [...COMMON, ...ENGINE_METHODS] as const;

export function methodsWith(engine: Engine): readonly ApiMethod[] {
  return [...COMMON, ...engine.methods];
}

export const METHODS: readonly ApiMethod[] = DECLARED;

export const NODE_TASKS: readonly NodeTask[] = [
  awaitReceipt,
  followChain,
  readCoinbase,
  readGenesisHash,
  ...adminTasks,
];

export const NAMESPACES: readonly string[] = [
  ...new Set(METHODS.map(({ name }) => namespaceOf(name))),
].sort();

/** Each method's name, parameters and result, in the form that viem's `rpcSchema` takes. */
export type RotaRpcSchema = RpcSchemaOf<(typeof DECLARED)[number]>[];
