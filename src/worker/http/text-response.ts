import { parseAccept } from "hono/utils/accept";

/** Less fits in one packet as it is. */
const MIN_GZIP_CHARS = 1400;

/**
 * In gzip if it is large and the client takes that. The runtime encodes a body as its Content-Encoding says, and
 * outside the isolate's memory. Hono's `compress` encodes it as well, so a client would get it encoded twice.
 */
export function textResponse(
  request: Request,
  text: string | undefined,
  headers: Record<string, string>,
  status = 200,
): Response {
  const response = new Response(text, { status, headers });
  if (text === undefined || text.length < MIN_GZIP_CHARS) return response;
  response.headers.append("vary", "accept-encoding");
  if (takesGzip(request)) response.headers.set("content-encoding", "gzip");
  return response;
}

function takesGzip({ cf, headers }: Request): boolean {
  // Cloudflare puts its own list in the header, and keeps the client's here.
  const accepted = parseAccept(String(cf?.clientAcceptEncoding ?? headers.get("accept-encoding") ?? ""));
  const weightOf = (name: string) => accepted.find(({ type }) => type.toLowerCase() === name)?.q;
  return (weightOf("gzip") ?? weightOf("*") ?? 0) > 0;
}
