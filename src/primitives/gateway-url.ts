// Where a deployment can be reached, and which such places a stranger may send us to.

export const MAX_URL_CHARS = 256;

/** One spelling for each http or https URL. Nothing for any other text, or a URL with a password in it. */
export function parseGatewayUrl(text: string): string | undefined {
  let url: URL;
  try {
    url = new URL(text);
  } catch {
    return undefined;
  }
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  url.hash = "";
  return url.href.length <= MAX_URL_CHARS ? url.href : undefined;
}

/** The URL parser has by now turned every spelling of an IP address into one of these two. */
const IP_ADDRESS = /^(\[.*\]|\d+\.\d+\.\d+\.\d+)$/;
const PRIVATE_NAME =
  /(^|\.)(localhost|localdomain|local|internal|intranet|private|corp|home|lan|arpa|onion|test|invalid)$/;
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])$/;
/** Loopback, and the ranges of RFC 1918. Link-local is left out, as clouds serve credentials there. */
const LOCAL_ADDRESS = /^(\[::1\]$|(127|10|192\.168|172\.(1[6-9]|2\d|3[01]))\.)/;

/** Https, to a name that only the public DNS can hold. No IP address passes, as no Worker lives at one. */
export function isPublicUrl(text: string): boolean {
  const url = new URL(text);
  const name = url.hostname.replace(/\.+$/, "");
  return (
    url.protocol === "https:" && name.includes(".") && !IP_ADDRESS.test(name) && !PRIVATE_NAME.test(name)
  );
}

/** Whether a URL from the directory may be called. Local runs add this machine and its own network. */
export function mayDial(url: string, allowPrivate: boolean): boolean {
  if (parseGatewayUrl(url) !== url) return false;
  if (isPublicUrl(url)) return true;
  const { hostname } = new URL(url);
  if (!allowPrivate) return false;
  return IP_ADDRESS.test(hostname) ? LOCAL_ADDRESS.test(hostname) : !/\.internal\.*$/.test(hostname);
}

/** Whether two URLs lead to one gateway. Its WebSocket is at the same place as its HTTP. */
export function isSameGateway(first: string, second: string): boolean {
  const [a, b] = [first, second].map((text) => {
    const href = parseGatewayUrl(text.replace(/^ws/i, "http"));
    if (!href) return undefined;
    const url = new URL(href);
    if (LOOPBACK.test(url.hostname)) url.hostname = "localhost";
    return url.origin + url.pathname.replace(/\/$/, "");
  });
  return a !== undefined && a === b;
}
