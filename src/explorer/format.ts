import { formatEther, formatGwei } from "viem";
import type { Formats } from "../client/charter/wording.ts";
import type { Hex } from "../primitives/bytes.ts";

type Amount = Hex | bigint | number;

/** A genesis names no currency. */
export const CURRENCY = { name: "Ether", symbol: "ETH", decimals: 18 } as const;

export function whole(amount: Amount): string {
  return BigInt(amount).toLocaleString("en-US");
}

export function counted(amount: Amount, noun: string): string {
  return `${whole(amount)} ${noun}${Number(amount) === 1 ? "" : "s"}`;
}

/** Exact, unless it is cut to some `decimals`. */
export function ether(wei: Amount, decimals = 18): string {
  const [units = "0", fraction = ""] = formatEther(BigInt(wei)).split(".");
  const kept = fraction.slice(0, decimals).replace(/0+$/, "");
  if (units === "0" && fraction && !kept)
    return `< ${(10 ** -decimals).toFixed(decimals)} ${CURRENCY.symbol}`;
  return `${whole(BigInt(units))}${kept && `.${kept}`} ${CURRENCY.symbol}`;
}

/** Exact, unless it is rounded to some significant `digits`. */
export function gasPrice(wei: Amount, digits?: number): string {
  if (BigInt(wei) < 100_000n) return `${whole(wei)} wei`;
  const gwei = formatGwei(BigInt(wei));
  return `${digits ? Number(Number(gwei).toPrecision(digits)) : gwei} gwei`;
}

export function percent(part: Amount, total: Amount): string {
  return `${((100 * Number(part)) / (Number(total) || 1)).toFixed(1)}%`;
}

const UNITS = [
  ["y", 365 * 86_400],
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
] as const;

/** The largest unit, or the largest two. */
export function duration(seconds: number, parts: 1 | 2 = 2): string {
  // "24 h" reads better than "1 d".
  const first = UNITS.findIndex(([unit, size]) => seconds >= (unit === "d" ? 2 * size : size));
  if (first < 0) return "0 s";
  const shown = UNITS.slice(first, first + parts).map(([unit, size], i) => {
    const count = Math.floor((i === 0 ? seconds : seconds % (UNITS[first]?.[1] as number)) / size);
    return count > 0 ? `${count} ${unit}` : "";
  });
  return shown.join(" ").trim();
}

export function dateTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return `Unix time ${seconds}`;
  return date.toISOString().replace("T", " ").replace(".000Z", " UTC");
}

export const FORMATS: Formats = { ether, gasPrice, time: dateTime };

export function shorten(hex: string): string {
  return `${hex.slice(0, 6)}…${hex.slice(-4)}`;
}

const MAX_TEXT_CHARS = 2000;

/** Spells out the characters with which a stranger's text could hide or reorder what is around it. */
export function visibleText(text: string): string {
  const shown = text
    .slice(0, MAX_TEXT_CHARS)
    .replace(/[\p{Cc}\p{Cf}]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
  return text.length > MAX_TEXT_CHARS ? `${shown}…` : shown;
}
