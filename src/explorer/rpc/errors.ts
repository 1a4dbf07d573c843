import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";

export class ConnectionError extends Error {
  override name = "ConnectionError";
}

export function isRateLimit(error: unknown): boolean {
  return error instanceof RpcError && error.code === ErrorCode.limitExceeded && /^rate/.test(error.message);
}

const PASSING_CODES: number[] = [ErrorCode.limitExceeded, ErrorCode.unavailable, ErrorCode.internal];

/** The node's considered answer, such as "pruned" or "no such method": asking again would not change it. */
export function isRefusal(error: unknown): error is RpcError {
  return error instanceof RpcError && !PASSING_CODES.includes(error.code);
}

/** For data that a page can do without. */
export function optional<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error) => (isRefusal(error) ? undefined : Promise.reject(error)));
}

/** Wallets throw plain objects. */
export function messageOf(error: unknown): string {
  return String((error as Partial<Error> | undefined)?.message ?? error);
}
