import { secureHeaders } from "hono/secure-headers";
import built from "../../../web/explorer.json" with { type: "json" };
import { textResponse } from "./text-response.ts";

// web/explorer.json is made from src/explorer by scripts/build-explorer.ts.

/** Beside `/`. All but the first are those of EIP-3091, which wallets link to. */
export const EXPLORER_PAGES = ["/validators", "/block/:id", "/tx/:id", "/address/:id", "/token/:id"];

export const EXPLORER_FILES = "/explorer/:name";

const [SELF, NONE] = [["'self'"], ["'none'"]];

export const explorerHeaders = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
  },
  // Each of these is the operator's to choose, or would cut the page off from a wallet's window or a link's icon.
  strictTransportSecurity: false,
  crossOriginOpenerPolicy: false,
  crossOriginResourcePolicy: false,
  referrerPolicy: false,
});

function serve(request: Request, body: string, type: string, caching: string): Response {
  return textResponse(request, body, { "content-type": `${type}; charset=utf-8`, "cache-control": caching });
}

/** The same for every path: the script reads the address bar. */
export function explorerPage(request: Request): Response {
  return serve(request, built.page, "text/html", "no-cache");
}

/** Browsers ask for HTML by name. Health probes do not, and get an empty reply as from geth. */
export function explorerOrProbe(request: Request): Response {
  const response = request.headers.get("accept")?.includes("text/html")
    ? explorerPage(request)
    : new Response(null);
  response.headers.append("vary", "accept");
  return response;
}

export function explorerFile(request: Request, path: string): Response | undefined {
  const file = built.files.find(({ url }) => url === path);
  return file && serve(request, file.body, file.type, "public, max-age=31536000, immutable");
}
