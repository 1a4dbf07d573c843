import type { Client } from "../../api/gateway/authorizer.ts";
import { checkBearer } from "../../jsonrpc/bearer.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import { callerOf } from "./policy.ts";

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
