import { checkBearer } from "../jsonrpc/bearer.ts";
import type { Authorizer } from "../jsonrpc/context.ts";
import { unauthorized } from "../jsonrpc/errors.ts";
import type { Deployment } from "./deployment.ts";
import { callerOf } from "./http-policy.ts";
import { messageOf } from "./log.ts";

/** Who is on the other end, as the HTTP request or the WebSocket upgrade showed. A socket keeps it for life. */
export interface Client {
  readonly caller: string;
  readonly origin: string | undefined;
  /** True for a good token, the cause for a bad one, and absent for none. */
  readonly bearer: true | string | undefined;
}

const MAX_ORIGIN_CHARS = 300;

export function clientOf(request: Request, { settings }: Deployment): Client {
  const authorization = request.headers.get("authorization");
  return {
    caller: callerOf(request),
    origin: request.headers.get("origin")?.slice(0, MAX_ORIGIN_CHARS),
    bearer:
      authorization && /^Bearer /i.test(authorization)
        ? judgeBearer(authorization, settings.jwtSecret)
        : undefined,
  };
}

function judgeBearer(authorization: string, secret: Uint8Array | undefined): true | string {
  if (!secret) return "this node takes no bearer tokens";
  try {
    checkBearer(authorization, secret, Date.now());
    return true;
  } catch (error) {
    return messageOf(error).replace("unauthorized: ", "");
  }
}

/** Decides every call of a method that is not public, on every transport. */
export function authorizerFor(client: Client, _deployment: Deployment): Authorizer {
  return ({ method, access, params }) => {
    if (access !== "admin" || client.bearer === undefined) throw unauthorized(`${method} needs a credential`);
    if (client.bearer !== true) throw unauthorized(client.bearer);
    return { identity: "bearer", params };
  };
}
