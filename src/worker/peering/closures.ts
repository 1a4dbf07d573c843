import type { Address } from "../../primitives/bytes.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import type { Ticket } from "./reception.ts";

/** Tells a gateway to turn calls away by itself for a while, so that a flood never gets to the gatekeeper. */
export type Closure =
  /** To this signer's calls from this client. */
  | { readonly to: "signer"; readonly ms: number }
  /** To the guests at this client, or at every client but those with a reserve. */
  | {
      readonly to: "client" | "guests";
      readonly ms: number;
      readonly notGuests: readonly Address[];
      readonly withReserves: readonly string[];
    };

const MAX_CLOSURES = 1024;
const MIN_CLOSED_MS = 100;

const keysOf = ({ identity, caller }: Ticket): Record<Closure["to"], string> => ({
  signer: `signer ${identity} ${caller}`,
  client: `client ${caller}`,
  guests: "guests",
});

/** The closures that one gateway has been told of. */
export class Closures {
  readonly #untilMs = new EvictingMap<string, number>(MAX_CLOSURES);
  #notGuests = new Set<Address>();
  #withReserves = new Set<string>();

  add(refused: Ticket, closure: Closure, nowMs: number): void {
    this.#untilMs.set(keysOf(refused)[closure.to], nowMs + Math.max(closure.ms, MIN_CLOSED_MS));
    if (closure.to === "signer") return;
    this.#notGuests = new Set(closure.notGuests);
    this.#withReserves = new Set(closure.withReserves);
  }

  turnsAway(ticket: Ticket, nowMs: number): boolean {
    const { signer, client, guests } = keysOf(ticket);
    const isClosed = (key: string) => nowMs < (this.#untilMs.get(key) ?? 0);
    if (isClosed(signer)) return true;
    if (this.#notGuests.has(ticket.identity)) return false;
    return isClosed(client) || (isClosed(guests) && !this.#withReserves.has(ticket.caller));
  }
}
