import type { BlockTag, Client, Hex } from "viem";
import type { RotaRpcSchema } from "../api/methods/index.ts";
import { toQuantity } from "../primitives/bytes.ts";

// The types come from the server's own declarations. None of its code does.

type Entry = RotaRpcSchema[number];

export type MethodName = Entry["Method"];
export type ParamsOf<Name extends MethodName> = Extract<Entry, { Method: Name }>["Parameters"];
export type ResultOf<Name extends MethodName> = Extract<Entry, { Method: Name }>["ReturnType"];

export type Rpc = <Name extends MethodName>(
  method: Name,
  ...params: ParamsOf<Name>
) => Promise<ResultOf<Name>>;

export interface AtBlock {
  /** The default is `latest`. */
  readonly block?: bigint | BlockTag;
}

export function blockParam({ block = "latest" }: AtBlock = {}): Hex | BlockTag {
  return typeof block === "bigint" ? toQuantity(block) : block;
}

export function rpcOver(client: Client): Rpc {
  return (method, ...params) => client.request({ method, params } as never);
}
