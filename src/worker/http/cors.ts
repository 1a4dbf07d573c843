import type { Context, MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { isAllowedOrigin } from "./policy.ts";

function allowOriginHeader(origin: string | undefined, allowed: readonly string[]): string | undefined {
  if (!origin) return undefined;
  if (allowed.includes("*")) return "*";
  return isAllowedOrigin(origin, allowed) ? origin : undefined;
}

/** It echoes the headers that are asked for, as `*` does not cover Authorization. */
export function preflight(allowedIn: (c: Context) => readonly string[]): MiddlewareHandler {
  const answer = cors({
    origin: (origin, c) => allowOriginHeader(origin, allowedIn(c)),
    allowMethods: ["GET", "POST"],
    maxAge: 600,
  });
  return (c, next) => {
    // For a client that asks about none.
    c.res.headers.set("access-control-allow-headers", "content-type");
    return answer(c, next);
  };
}

/** For every other response. Hono's middleware would build each of them twice, which slows a small read. */
export function addCors(
  { status, headers }: Response,
  origin: string | undefined,
  allowed: readonly string[],
): void {
  // An accepted upgrade's headers are frozen, and a preflight has its own.
  if (status === 101 || status === 204) return;
  if (!allowed.includes("*")) headers.append("vary", "origin");
  const value = allowOriginHeader(origin, allowed);
  if (value) headers.set("access-control-allow-origin", value);
}
