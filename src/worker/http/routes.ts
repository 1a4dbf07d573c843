import type { Context } from "hono";
import { Hono } from "hono/tiny";
import type { Client } from "../../api/gateway/authorizer.ts";
import { NoChainError } from "../../config/chain/source.ts";
import { SettingError } from "../../config/settings.ts";
import { ErrorCode } from "../../jsonrpc/errors.ts";
import { errorResponse } from "../../jsonrpc/response.ts";
import { spread } from "../../peering/members.ts";
import { GenesisError } from "../../primitives/genesis.ts";
import type { Deployment, LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { log } from "../log.ts";
import { health } from "../monitoring/health.ts";
import { metrics } from "../monitoring/metrics.ts";
import type { NodeMember } from "../node/node-list.ts";
import { wakeNodesIfDue } from "../node/watchdog.ts";
import { stubOf } from "../objects.ts";
import { clientOf, regionOf } from "./client.ts";
import {
  EXPLORER_FILES,
  EXPLORER_PAGES,
  explorerFile,
  explorerOrProbe,
  explorerPage,
} from "./explorer-routes.ts";
import { callerOf, isAllowedHost, isAllowedOrigin, isJsonContentType } from "./policy.ts";
import { BodyRefusal } from "./request-bodies.ts";

type Routes = { Bindings: Env; Variables: { deployment: Deployment } };

const JSON_TYPE = { "content-type": "application/json" };

export function createRoutes(load: LoadDeployment): Hono<Routes> {
  const app = new Hono<Routes>();
  app.use(async (c, next) => {
    const deployment = await load(c.env);
    const { allowedHosts, corsOrigins } = deployment.settings;
    c.set("deployment", deployment);
    wakeNodesIfDue(deployment, c.executionCtx);
    if (isAllowedHost(c.req.url, allowedHosts)) await next();
    else c.res = plain(403, "invalid host specified");
    if (c.res.status !== 101) addCors(c.res.headers, c.req.header("origin"), corsOrigins);
  });
  app.post("/", (c) => answerPost(c.req.raw, c.get("deployment")));
  app.get("/", (c) =>
    isUpgrade(c.req.raw) ? upgrade(c.req.raw, c.get("deployment")) : explorerOrProbe(c.req.raw),
  );
  for (const path of EXPLORER_PAGES) app.get(path, explorerPage);
  app.get(EXPLORER_FILES, (c) => explorerFile(c.req.path) ?? c.notFound());
  app.get("/health", (c) => metered(c, health));
  app.get("/metrics", (c) => metered(c, metrics));
  app.options("*", (c) => preflight(c.req.raw));
  app.all("/", () => plain(405, "method not allowed", { allow: "GET, POST, OPTIONS" }));
  app.notFound(() => plain(404, "not found"));
  app.onError((error, c) => failure(error, c.req.raw));
  return app;
}

function plain(status: number, message: string, headers: Record<string, string> = {}): Response {
  return new Response(`${message}\n`, {
    status,
    headers: { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff", ...headers },
  });
}

function answerPost(request: Request, deployment: Deployment): Response | Promise<Response> {
  if (!isJsonContentType(request.headers.get("content-type"))) {
    return plain(415, "invalid content type, only application/json is supported");
  }
  const client = clientOf(request, deployment);
  return deployment.bodies.use(request, client.caller, (body) => answerRpc(body, client, deployment));
}

async function answerRpc(body: string, client: Client, deployment: Deployment): Promise<Response> {
  const connection = deployment.gateway.connect(client, "http");
  const { spend } = connection;
  let allowed = true;
  const reply = await deployment.gateway.rpc.handle(
    body,
    spend ? { ...connection, spend: async (calls) => (allowed = await spend(calls)) } : connection,
  );
  if (allowed) return new Response(reply, { headers: JSON_TYPE });
  return new Response(reply, { status: 429, headers: { ...JSON_TYPE, ...RETRY_AFTER } });
}

const RETRY_AFTER = { "retry-after": "10" };

/** For pages that ask every node, and so count as that many calls. */
async function metered(c: Context<Routes>, page: (deployment: Deployment) => Promise<Response>) {
  const deployment = c.get("deployment");
  const allowed = await deployment.spend(callerOf(c.req.raw), deployment.members.length);
  return allowed ? page(deployment) : plain(429, "rate limit exceeded", RETRY_AFTER);
}

function isUpgrade(request: Request): boolean {
  return request.headers.get("upgrade")?.toLowerCase() === "websocket";
}

/** A Worker has one CPU budget for a whole connection, so it only checks the upgrade and hands it to a hub. */
async function upgrade(request: Request, deployment: Deployment): Promise<Response> {
  const { corsOrigins, socketHubs } = deployment.settings;
  const origin = request.headers.get("origin");
  const caller = callerOf(request);
  // The explorer is of our own origin, which may call over HTTP whatever the list says.
  const isForeign = origin !== null && origin !== new URL(request.url).origin;
  if (isForeign && !isAllowedOrigin(origin, corsOrigins)) return plain(403, "origin not allowed");
  if (!(await deployment.spend(caller, 1))) return plain(429, "rate limit exceeded", RETRY_AFTER);
  // A hub follows the node that serves its callers, so a head that it announces can be read at once.
  const reader = deployment.gateway.router.readerOf(
    caller,
    regionOf(request, deployment.settings),
  ) as NodeMember;
  const hub = `${reader.objectName}/${spread(`hub ${caller}`) % socketHubs}`;
  const response = await stubOf<Fetcher>(deployment.env.HUBS, hub, reader.location).fetch(request);
  // An object's response has frozen headers, and a refusal still needs CORS.
  return response.webSocket ? response : new Response(response.body, response);
}

function preflight(request: Request): Response {
  const headers = {
    "access-control-allow-methods": "GET, POST",
    // Echoed, because `*` does not cover Authorization.
    "access-control-allow-headers": request.headers.get("access-control-request-headers") ?? "content-type",
    "access-control-max-age": "600",
  };
  return new Response(null, { status: 204, headers });
}

function addCors(headers: Headers, origin: string | undefined, allowed: readonly string[]): void {
  if (allowed.includes("*")) {
    if (origin) headers.set("access-control-allow-origin", "*");
    return;
  }
  headers.append("vary", "origin");
  if (origin && isAllowedOrigin(origin, allowed)) headers.set("access-control-allow-origin", origin);
}

function failure(error: Error, request: Request): Response {
  if (error instanceof BodyRefusal)
    return plain(error.status, error.message, error.status === 429 ? RETRY_AFTER : {});
  if (!(error instanceof SettingError || error instanceof GenesisError || error instanceof NoChainError)) {
    log("error", "request failed", { error });
    return plain(503, "service unavailable");
  }
  const message = `Rota is not configured: ${error.message}`;
  const headers = { "access-control-allow-origin": "*" };
  log("error", "not configured", { cause: error.message.split("\n", 1)[0] });
  if (request.method !== "POST") return plain(503, message, headers);
  const body = errorResponse("null", { code: ErrorCode.unavailable, message });
  return new Response(body, { status: 503, headers: { ...JSON_TYPE, ...headers } });
}
