// The package's `rotachain/client`.
import {
  type Account,
  type Chain,
  type Client,
  createClient,
  type PublicActions,
  publicActions,
  type Transport,
} from "viem";
import { type DposActions, dposActions } from "./dpos.ts";
import { type Interceptor, intercept } from "./interceptors.ts";
import { type Rpc, rpcOver } from "./methods.ts";
import { type SigningOptions, signedRpcOver } from "./signing.ts";

export {
  ALLOW_LIST_ADDRESSES,
  ALLOW_LIST_ROLES,
  allowListAbi,
  DPOS_ADDRESS,
  dposAbi,
  PROPOSAL_SUBJECTS,
} from "../primitives/dpos-abi.ts";
export type { Role } from "./charter/actions.ts";
export type {
  AllowList,
  Bond,
  Change,
  Charter,
  Epoch,
  Evidence,
  Obstacle,
  Proposal,
  Standing,
} from "./charter/reads.ts";
export { type DposActions, dposActions } from "./dpos.ts";
export type { InterceptedCall, Interceptor } from "./interceptors.ts";
export type { MethodName, ParamsOf, ResultOf } from "./methods.ts";
export { type RotaBinding, serviceBinding } from "./service-binding.ts";
export { bearer, type RequestSigner } from "./signing.ts";

export interface RotaClientConfig extends SigningOptions {
  /** viem's `http`, `webSocket` or `ipc`, or `serviceBinding`. */
  readonly transport: Transport;
  readonly chain?: Chain;
  /** Sends the DPoS transactions. */
  readonly account?: Account;
  readonly interceptors?: readonly Interceptor[];
  readonly pollingInterval?: number;
}

export type RotaClient = Client &
  PublicActions &
  DposActions & {
    /** Any method by name, with its parameters and result typed as they are on the wire. */
    rpc: Rpc;
    /** The same, as a signed request. */
    signedRpc: Rpc;
  };

/** viem's default suits 12-second blocks. */
const POLLING_INTERVAL_MS = 500;

export function createRotaClient(config: RotaClientConfig): RotaClient {
  const { transport, chain, account, interceptors = [], pollingInterval = POLLING_INTERVAL_MS } = config;
  const client: Client = createClient({
    key: "rota",
    name: "Rota Client",
    transport: intercept(transport, interceptors),
    chain,
    account,
    pollingInterval,
  });
  return client.extend(publicActions).extend(() => ({
    ...dposActions(client),
    rpc: rpcOver(client),
    signedRpc: signedRpcOver(client, config),
  })) as RotaClient;
}
