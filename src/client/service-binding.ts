import { createTransport, type EIP1193RequestFn, RpcRequestError, stringify, type Transport } from "viem";

export const BINDING_TRANSPORT = "rotaBinding";

/** A service binding to the `Rpc` entry point of a Rota Worker. */
export interface RotaBinding {
  request(
    message: string,
    options?: { authorization?: string; caller?: string },
  ): Promise<string | undefined>;
}

export interface ServiceBindingOptions {
  /** The key for per-client limits, such as the address of the user on whose behalf the calls are made. */
  readonly caller?: string;
}

/** A viem transport for a Worker that calls the chain in process. */
export function serviceBinding(binding: RotaBinding, { caller }: ServiceBindingOptions = {}): Transport {
  const request = async ({ method, params }: { method: string; params?: unknown }) => {
    const body = { jsonrpc: "2.0", id: 1, method, params };
    const { result, error } = JSON.parse((await binding.request(stringify(body), { caller })) as string);
    if (error) throw new RpcRequestError({ body, error, url: "service binding" });
    return result;
  };
  return ({ retryCount }) =>
    createTransport({
      key: BINDING_TRANSPORT,
      name: "Rota service binding",
      type: BINDING_TRANSPORT,
      request: request as EIP1193RequestFn,
      retryCount,
    });
}
