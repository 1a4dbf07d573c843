import { Store } from "../store.ts";

// A visitor's clock may be minutes out, which would show a healthy chain as missing every slot.

const PACE_TOLERANCE_MS = 400;

let skewMs = 0;
let lastLeadMs = Number.NaN;

/** Unix seconds on the chain's clock. */
export const now = new Store(Math.floor(Date.now() / 1000));

export function tick(): void {
  now.set(Math.floor((Date.now() + skewMs) / 1000));
}

/** Two heads that arrive as far apart as their timestamps are fresh, and so tell the time. */
export function noteArrival(headTime: number): void {
  const leadMs = headTime * 1000 - Date.now();
  if (leadMs > skewMs || Math.abs(leadMs - lastLeadMs) < PACE_TOLERANCE_MS) skewMs = leadMs;
  lastLeadMs = leadMs;
}
