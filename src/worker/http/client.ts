import type { Client } from "../../api/gateway/authorizer.ts";
import { nearest } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import { checkBearer } from "../../jsonrpc/bearer.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import { callerOf, isFromWorker } from "./policy.ts";

const MAX_ORIGIN_CHARS = 300;

export function clientOf(request: Request, deployment: Deployment): Client {
  return {
    caller: callerOf(request),
    origin: request.headers.get("origin")?.slice(0, MAX_ORIGIN_CHARS),
    region: regionOf(request, deployment.settings),
    url: request.url.slice(0, request.url.indexOf("/", "https://".length) + 1),
    bearer: judgeAuthorization(request.headers.get("authorization") ?? "", deployment),
  };
}

/**
 * By where the client's address is, not by the data centre that took the request: a client must keep to one
 * replica, to see its own writes. A Worker calls from anywhere under one name, so it is served from home.
 */
export function regionOf(request: Request, { location, replicaLocations }: Settings): string | undefined {
  if (!location || replicaLocations.length === 0 || isFromWorker(request)) return undefined;
  const degrees = (name: string) => Number.parseFloat(String(request.cf?.[name]));
  const region = nearest([location, ...replicaLocations], degrees("latitude"), degrees("longitude"));
  return region === location ? undefined : region;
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
