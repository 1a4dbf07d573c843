import { checkBearer } from "../../jsonrpc/bearer.ts";
import type { Authorizer } from "../../jsonrpc/context.ts";
import { unauthorized } from "../../jsonrpc/errors.ts";
import { checkFreshness, verifySignedRequest } from "../../jsonrpc/signed-request.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import type { Visit } from "../gatekeeper/client.ts";
import { callerOf } from "./policy.ts";

/** Who is on the other end, as the HTTP request or the WebSocket upgrade showed. A socket keeps it for life. */
export interface Client {
  readonly caller: string;
  readonly origin: string | undefined;
  /** Where the client called. Cloudflare routes by host name, so it is this deployment's own. */
  readonly url?: string;
  /** True for a good token, the cause for a bad one, and absent for none. */
  readonly bearer: true | string | undefined;
}

const MAX_ORIGIN_CHARS = 300;

export function clientOf(request: Request, deployment: Deployment): Client {
  return {
    caller: callerOf(request),
    origin: request.headers.get("origin")?.slice(0, MAX_ORIGIN_CHARS),
    url: request.url.slice(0, request.url.indexOf("/", "https://".length) + 1),
    bearer: judgeAuthorization(request.headers.get("authorization") ?? "", deployment),
  };
}

export function judgeAuthorization(authorization: string, { settings }: Deployment): Client["bearer"] {
  if (!/^Bearer /i.test(authorization)) return undefined;
  if (!settings.jwtSecret) return "this node takes no bearer tokens";
  try {
    checkBearer(authorization, settings.jwtSecret, Date.now());
    return true;
  } catch (error) {
    return messageOf(error).replace("unauthorized: ", "");
  }
}

/** Decides every call of a method that is not public, on every transport. */
export function authorizerFor(client: Client, { settings, desk }: Deployment, visit: Visit): Authorizer {
  return async ({ method, access, params, tokens }) => {
    // A signature, an identity and a nonce. No admin method has that many arguments of its own.
    const looksSigned = Array.isArray(params) && params.length >= 3;
    if (access === "admin" && client.bearer !== undefined && !looksSigned) {
      if (client.bearer !== true) throw unauthorized(client.bearer);
      return { identity: "bearer", params };
    }
    if (!looksSigned) throw unauthorized(`${method} needs a credential`);
    const { address: identity, nonce, args } = verifySignedRequest(method, tokens());
    if (access === "admin" && !settings.admins.includes(identity))
      throw unauthorized(`${identity} is not an admin`);
    checkFreshness(nonce, Date.now());
    const [recipient, ...own] = args;
    if (typeof recipient !== "string" || recipient.toLowerCase() !== (await desk.id())) {
      throw unauthorized("the first argument must be this deployment's id, from rota_nodeInfo");
    }
    const ticket = { identity, nonce, caller: client.caller };
    if (access === "admin") await desk.submit((gatekeeper) => gatekeeper.admitAdmin(ticket));
    else visit.ticket = ticket;
    return { identity, params: own };
  };
}
