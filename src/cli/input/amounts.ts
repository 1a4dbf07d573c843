import { parseUnits } from "viem";
import { CliError } from "../command.ts";

const DECIMALS = { eth: 18, gwei: 9, wei: 0 } as const;

/** Wei, from text such as "1.5", "2gwei" or "7 wei". A bare number is in `unit`. */
export function amountOf(name: string, text: string, unit: "ETH" | "gwei" = "ETH"): bigint {
  const [, whole, fraction = "", given = unit] =
    /^(\d{1,58})(?:\.(\d+))? ?(eth|gwei|wei)?$/i.exec(text) ?? [];
  if (whole === undefined) throw new CliError(`${name} must be an amount of ${unit}, such as 0.5`);
  const decimals = DECIMALS[given.toLowerCase() as keyof typeof DECIMALS];
  if (/[1-9]/.test(fraction.slice(decimals))) throw new CliError(`${name} must be a whole number of wei`);
  return parseUnits(`${whole}.${fraction || 0}`, decimals);
}
