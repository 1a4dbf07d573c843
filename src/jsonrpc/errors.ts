export const ErrorCode = {
  parse: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
  /** geth's code for any failure that has none of its own. */
  server: -32000,
  unauthorized: -32001,
  unavailable: -32002,
  responseTooLarge: -32003,
  limitExceeded: -32005,
} as const;

export interface ErrorObject {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

/** A failure that the caller is meant to read. Anything else a handler throws is answered with -32603. */
export class RpcError extends Error {
  override name = "RpcError";
  readonly code: number;
  readonly data: unknown;

  constructor(code: number, message: string, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

export const INTERNAL_ERROR: ErrorObject = { code: ErrorCode.internal, message: "internal error" };
export const RESPONSE_TOO_LARGE: ErrorObject = {
  code: ErrorCode.responseTooLarge,
  message: "response too large",
};

export function toErrorObject({ code, message, data }: ErrorObject): ErrorObject {
  return data === undefined ? { code, message } : { code, message, data };
}

export function invalidParams(message: string): RpcError {
  return new RpcError(ErrorCode.invalidParams, message);
}

export function serverError(message: string): RpcError {
  return new RpcError(ErrorCode.server, message);
}

export function unauthorized(reason: string): RpcError {
  return new RpcError(ErrorCode.unauthorized, `unauthorized: ${reason}`);
}

export function limitExceeded(message: string): RpcError {
  return new RpcError(ErrorCode.limitExceeded, message);
}

const QUOTED_CHARS = 80;

/** Shortens a caller's text for use in a message, so that an error is never larger than a line. */
export function excerpt(text: string): string {
  return text.length <= QUOTED_CHARS ? text : `${text.slice(0, QUOTED_CHARS)}…`;
}
