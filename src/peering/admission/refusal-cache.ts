import type { Address } from "../../primitives/bytes.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import type { SignedCall } from "./nonces.ts";

/** Tells a gateway to turn calls away by itself for a while, so that a flood never gets to the gatekeeper. */
export type Refusal =
  /** To this signer's calls from this client. */
  | { readonly to: "signer"; readonly ms: number }
  /** To the guests at this client, or at every client but those with a reserve. */
  | {
      readonly to: "client" | "guests";
      readonly ms: number;
      readonly notGuests: readonly Address[];
      readonly withReserves: readonly string[];
    };

const MAX_REFUSALS = 1024;
const MIN_REFUSAL_MS = 100;

const keysOf = ({ identity, caller }: SignedCall): Record<Refusal["to"], string> => ({
  signer: `signer ${identity} ${caller}`,
  client: `client ${caller}`,
  guests: "guests",
});

/** The refusals that one gateway has been told of. */
export class RefusalCache {
  readonly #untilMs = new EvictingMap<string, number>(MAX_REFUSALS);
  #notGuests = new Set<Address>();
  #withReserves = new Set<string>();

  add(refused: SignedCall, refusal: Refusal, nowMs: number): void {
    this.#untilMs.set(keysOf(refused)[refusal.to], nowMs + Math.max(refusal.ms, MIN_REFUSAL_MS));
    if (refusal.to === "signer") return;
    this.#notGuests = new Set(refusal.notGuests);
    this.#withReserves = new Set(refusal.withReserves);
  }

  refuses(call: SignedCall, nowMs: number): boolean {
    const { signer, client, guests } = keysOf(call);
    const isRefused = (key: string) => nowMs < (this.#untilMs.get(key) ?? 0);
    if (isRefused(signer)) return true;
    if (this.#notGuests.has(call.identity)) return false;
    return isRefused(client) || (isRefused(guests) && !this.#withReserves.has(call.caller));
  }
}
