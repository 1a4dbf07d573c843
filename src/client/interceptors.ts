import type { EIP1193RequestFn, Transport } from "viem";

export interface InterceptedCall {
  readonly method: string;
  readonly params?: unknown;
  /** Aborting it rejects the call at once, on any transport. The node may have run it all the same. */
  readonly signal?: AbortSignal | undefined;
}

type Awaitable<T> = T | Promise<T>;

export interface Interceptor {
  /** Returns the call to send in its place, or nothing to leave it. A throw stops the call. */
  request?(call: InterceptedCall): Awaitable<InterceptedCall | undefined>;
  /** Returns the result to give in its place, or nothing to leave it. */
  response?(result: unknown, call: InterceptedCall): unknown;
  /** Hears of a failure on its way to the caller. A throw replaces it. */
  error?(error: unknown, call: InterceptedCall): Awaitable<void>;
}

type Send = (call: InterceptedCall) => Promise<unknown>;

/** Requests pass through the interceptors in order, and responses in reverse. Subscriptions do not pass. */
export function intercept<Inner extends Transport>(
  transport: Inner,
  interceptors: readonly Interceptor[],
): Inner {
  return ((config) => {
    const inner = transport(config);
    const request = (args: InterceptedCall, options: { signal?: AbortSignal } = {}) => {
      const last: Send = ({ method, params, signal }) =>
        unlessAborted(signal, () => inner.request({ method, params }, { ...options, signal }));
      const send = interceptors.reduceRight(wrap, last);
      return unlessAborted(options.signal, () => send({ ...args, signal: options.signal }));
    };
    return { ...inner, request: request as EIP1193RequestFn };
  }) as Inner;
}

function wrap(next: Send, interceptor: Interceptor): Send {
  return async (given) => {
    const call = { ...given, ...(await interceptor.request?.(given)) };
    const result = await next(call).catch(async (error) => {
      await interceptor.error?.(error, call);
      throw error;
    });
    const replaced = await interceptor.response?.(result, call);
    return replaced === undefined ? result : replaced;
  };
}

/** viem's socket transports take no signal. */
function unlessAborted(signal: AbortSignal | undefined, work: () => Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    work()
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener("abort", abort));
  });
}
