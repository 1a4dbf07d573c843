import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { utf8 } from "../primitives/bytes.ts";
import { fromBase64, toBase64Url } from "./base64.ts";
import { unauthorized } from "./errors.ts";

// HS256 tokens as in the Engine API's authentication, which geth and Foundry implement.

const MAX_DRIFT_SECONDS = 60;
const MAX_TOKEN_CHARS = 4096;

export function createBearerToken(secret: Uint8Array, nowMs: number): string {
  const signed = [{ alg: "HS256", typ: "JWT" }, { iat: Math.floor(nowMs / 1000) }]
    .map((part) => toBase64Url(utf8(JSON.stringify(part))))
    .join(".");
  return `${signed}.${toBase64Url(hmac(sha256, secret, utf8(signed)))}`;
}

/** Checks the value of an `Authorization` header, and throws `unauthorized` with the cause. */
export function checkBearer(authorization: string, secret: Uint8Array, nowMs: number): void {
  const parts = /^Bearer +([\w-]+)\.([\w-]+)\.([\w-]+)$/i.exec(authorization);
  if (!parts || authorization.length > MAX_TOKEN_CHARS) throw unauthorized("malformed bearer token");
  const [, header, claims, signature] = parts as unknown as [string, string, string, string];
  const expected = hmac(sha256, secret, utf8(`${header}.${claims}`));
  if (!equalInConstantTime(expected, fromBase64(signature))) throw unauthorized("token signature is invalid");
  if (readPart(header).alg !== "HS256") throw unauthorized("token algorithm is not HS256");
  const { iat, exp } = readPart(claims);
  const now = nowMs / 1000;
  if (typeof iat !== "number") throw unauthorized("missing issued-at");
  if (typeof exp === "number" && exp <= now) throw unauthorized("token is expired");
  if (now - iat > MAX_DRIFT_SECONDS) throw unauthorized("stale token");
  if (iat - now > MAX_DRIFT_SECONDS) throw unauthorized("future token");
}

function readPart(part: string): Record<string, unknown> {
  try {
    return JSON.parse(new TextDecoder().decode(fromBase64(part))) ?? {};
  } catch {
    throw unauthorized("malformed bearer token");
  }
}

function equalInConstantTime(expected: Uint8Array, given: Uint8Array | undefined): boolean {
  if (given?.length !== expected.length) return false;
  return expected.reduce((difference, byte, i) => difference | (byte ^ (given[i] as number)), 0) === 0;
}
