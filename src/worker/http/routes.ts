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
import { METRICS_HEADERS, metrics } from "../monitoring/metrics.ts";
import type { NodeMember } from "../node/node-list.ts";
import { wakeNodesIfDue } from "../node/watchdog.ts";
import { stubOf } from "../objects.ts";
import { clientOf, regionOf } from "./client.ts";
import { addCors, preflight } from "./cors.ts";
import {
  EXPLORER_FILES,
  EXPLORER_PAGES,
  explorerFile,
  explorerHeaders,
  explorerOrProbe,
  explorerPage,
} from "./explorer-routes.ts";
import { callerOf, isAllowedHost, isAllowedOrigin, isJsonContentType } from "./policy.ts";
import { BodyRefusal } from "./request-bodies.ts";
import { textResponse } from "./text-response.ts";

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
    addCors(c.res, c.req.header("origin"), corsOrigins);
  });
  app.post("/", (c) => answerPost(c.req.raw, c.get("deployment")));
  app.get("/", (c, next) => (isUpgrade(c.req.raw) ? upgrade(c.req.raw, c.get("deployment")) : next()));
  app.get("/", explorerHeaders, (c) => explorerOrProbe(c.req.raw));
  app.on("GET", EXPLORER_PAGES, explorerHeaders, (c) => explorerPage(c.req.raw));
  app.get(EXPLORER_FILES, explorerHeaders, (c) => explorerFile(c.req.raw, c.req.path) ?? c.notFound());
  app.get("/health", (c) => metered(c, health));
  app.get("/metrics", (c) =>
    metered(c, async (deployment) => textResponse(c.req.raw, await metrics(deployment), METRICS_HEADERS)),
  );
  app.options(
    "*",
    preflight((c) => c.get("deployment").settings.corsOrigins),
  );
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
  return deployment.bodies.use(request, client.caller, (body) =>
    answerRpc(request, body, client, deployment),
  );
}

async function answerRpc(
  request: Request,
  body: string,
  client: Client,
  deployment: Deployment,
): Promise<Response> {
  const connection = deployment.gateway.connect(client, "http");
  const { spend } = connection;
  let allowed = true;
  const reply = await deployment.gateway.rpc.handle(
    body,
    spend ? { ...connection, spend: async (calls) => (allowed = await spend(calls)) } : connection,
  );
  if (allowed) return textResponse(request, reply, JSON_TYPE);
  return textResponse(request, reply, { ...JSON_TYPE, ...RETRY_AFTER }, 429);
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
