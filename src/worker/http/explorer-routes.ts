import built from "../../../web/explorer.json" with { type: "json" };

// web/explorer.json is made from src/explorer by scripts/build-explorer.ts.

/** Beside `/`. All but the first are those of EIP-3091, which wallets link to. */
export const EXPLORER_PAGES = ["/validators", "/block/:id", "/tx/:id", "/address/:id", "/token/:id"];

export const EXPLORER_FILES = "/explorer/:name";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

function serve(body: string, type: string, caching: string): Response {
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    "cache-control": caching,
    "content-security-policy": POLICY,
    "x-content-type-options": "nosniff",
  };
  return new Response(body, { headers });
}

/** The same for every path: the script reads the address bar. */
export function explorerPage(): Response {
  return serve(built.page, "text/html", "no-cache");
}

/** Browsers ask for HTML by name. Health probes do not, and get an empty reply as from geth. */
export function explorerOrProbe(request: Request): Response {
  const response = request.headers.get("accept")?.includes("text/html") ? explorerPage() : new Response(null);
  response.headers.set("vary", "accept");
  return response;
}

export function explorerFile(path: string): Response | undefined {
  const file = built.files.find(({ url }) => url === path);
  return file && serve(file.body, file.type, "public, max-age=31536000, immutable");
}
