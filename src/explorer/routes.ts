import type { Address, Hash } from "../primitives/bytes.ts";
import { Store } from "./store.ts";

// Blocks, transactions and addresses are at the paths of EIP-3091, which wallets link to.

export type Route =
  | { readonly page: "overview" | "validators" | "missing" }
  | { readonly page: "block"; readonly id: number | Hash; readonly part: number }
  | { readonly page: "tx"; readonly hash: Hash }
  | { readonly page: "address"; readonly address: Address };

export function parseHex(text: string, bytes: number): `0x${string}` | undefined {
  const digits = text.toLowerCase().replace(/^0x/, "");
  return digits.length === 2 * bytes && /^[\da-f]+$/.test(digits) ? `0x${digits}` : undefined;
}

export function parseNumber(text: string): number | undefined {
  return /^(\d{1,15}|0x[\da-f]{1,12})$/i.test(text) ? Number(text) : undefined;
}

function parseRoute({ pathname, search }: Location): Route {
  const [, page, argument = ""] = pathname.split("/");
  const hash = parseHex(argument, 32);
  const address = parseHex(argument, 20);
  const id = hash ?? parseNumber(argument);
  const part = parseNumber(new URLSearchParams(search).get("page") ?? "") || 1;
  if (page === "") return { page: "overview" };
  if (page === "validators") return { page };
  if (page === "block" && id !== undefined) return { page, id, part };
  if (page === "tx" && hash) return { page, hash };
  if ((page === "address" || page === "token") && address) return { page: "address", address };
  return { page: "missing" };
}

export const route = new Store(parseRoute(location));

export function navigate(path: string): void {
  if (path !== location.pathname + location.search) {
    const isOtherPage = path.split("?")[0] !== location.pathname;
    history.pushState(null, "", path);
    if (isOtherPage) scrollTo(0, 0);
  }
  route.set(parseRoute(location));
}

/** Makes the page's plain links work without a reload. */
export function followLinks(): void {
  addEventListener("popstate", () => route.set(parseRoute(location)));
  addEventListener("click", (event) => {
    const path = (event.target as Element).closest("a")?.getAttribute("href");
    const isPlain = !(event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (!path?.startsWith("/") || !isPlain) return;
    event.preventDefault();
    navigate(path);
  });
}
