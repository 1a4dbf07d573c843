// geth's rules for who may call over HTTP, and with what.

const CONTENT_TYPES = ["application/json", "application/json-rpc", "application/jsonrequest"];

export function isJsonContentType(header: string | null): boolean {
  return CONTENT_TYPES.includes(header?.split(";", 1)[0]?.trim().toLowerCase() ?? "");
}

/** A pattern may hold one `*`, which stands for any text. */
function matches(pattern: string, text: string): boolean {
  const [start = "", end] = pattern.split("*");
  if (end === undefined) return text === pattern;
  return text.length >= start.length + end.length && text.startsWith(start) && text.endsWith(end);
}

export function isAllowedOrigin(origin: string, allowed: readonly string[]): boolean {
  return allowed.some((pattern) => matches(pattern, origin.toLowerCase()));
}

/** The list guards against DNS rebinding, which needs a name, so an IP address always passes. */
export function isAllowedHost(url: string, allowed: readonly string[]): boolean {
  if (allowed.includes("*")) return true;
  const { hostname } = new URL(url);
  return (
    /^(\[.*\]|\d+\.\d+\.\d+\.\d+)$/.test(hostname) || allowed.some((pattern) => matches(pattern, hostname))
  );
}

/** Cloudflare gives every Worker's fetch this address. Counted as one client, any Worker could starve our peers. */
const ANY_WORKER = "2a06:98c0:3600::103";

export function isFromWorker(request: Request): boolean {
  return request.headers.get("cf-connecting-ip") === ANY_WORKER;
}

/** The key for per-client limits. An IPv6 client is its /64, as it has the whole of that to choose from. */
export function callerOf(request: Request): string {
  const address = request.headers.get("cf-connecting-ip")?.slice(0, 64) ?? "local";
  if (address === ANY_WORKER) return `worker ${request.headers.get("cf-worker")?.slice(0, 253)}`;
  if (!address.includes(":")) return address;
  const [before = [], after = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - before.length - after.length)).fill("0");
  return `${[...before, ...zeros, ...after].slice(0, 4).join(":")}::/64`;
}
