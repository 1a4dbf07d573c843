import type { Authorizer } from "../../jsonrpc/context.ts";
import { unauthorized } from "../../jsonrpc/errors.ts";
import { checkFreshness, verifySignedRequest } from "../../jsonrpc/signed-request.ts";
import type { GatekeeperClient, PeeringSession } from "../../peering/gatekeeper/client.ts";
import type { Address } from "../../primitives/bytes.ts";
import type { Clock } from "../../runtime/clock.ts";

/** Who is on the other end, as the HTTP request or the WebSocket upgrade showed. A socket keeps it for life. */
export interface Client {
  readonly caller: string;
  readonly origin: string | undefined;
  /** The region of the nearest replicas, unless those at home are nearest. */
  readonly region?: string | undefined;
  /** Where the client called. Cloudflare routes by host name, so it is this deployment's own. */
  readonly url?: string;
  /** True for a good token, the cause for a bad one, and absent for none. */
  readonly bearer: true | string | undefined;
}

export interface AuthorizerParts {
  readonly admins: readonly Address[];
  readonly gatekeeper: GatekeeperClient;
  readonly clock: Clock;
}

/** Decides every call of a method that is not public, on every transport. */
export function authorizerFor(
  client: Client,
  session: PeeringSession,
  { admins, gatekeeper, clock }: AuthorizerParts,
): Authorizer {
  return async ({ method, access, params, tokens }) => {
    // A signature, an identity and a nonce. No admin method has that many arguments of its own.
    const looksSigned = Array.isArray(params) && params.length >= 3;
    if (access === "admin" && client.bearer !== undefined && !looksSigned) {
      if (client.bearer !== true) throw unauthorized(client.bearer);
      return { identity: "bearer", params };
    }
    if (!looksSigned) throw unauthorized(`${method} needs a credential`);
    const { address: identity, nonce, args } = verifySignedRequest(method, tokens());
    if (access === "admin" && !admins.includes(identity)) throw unauthorized(`${identity} is not an admin`);
    checkFreshness(nonce, clock.now());
    const [recipient, ...own] = args;
    if (typeof recipient !== "string" || recipient.toLowerCase() !== (await gatekeeper.id())) {
      throw unauthorized("the first argument must be this deployment's id, from rota_nodeInfo");
    }
    const call = { identity, nonce, caller: client.caller };
    if (access === "admin") await gatekeeper.submit((stub) => stub.admitAdmin(call));
    else session.call = call;
    return { identity, params: own };
  };
}
