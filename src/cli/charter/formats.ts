import { formatEther, formatGwei } from "viem";
import type { Formats } from "../../client/charter/wording.ts";
import { timeOf } from "../output.ts";

export function ether(wei: bigint): string {
  return `${formatEther(wei).replace(/^\d+/, (units) => BigInt(units).toLocaleString("en-US"))} ETH`;
}

export const FORMATS: Formats = { ether, gasPrice: (wei) => `${formatGwei(wei)} gwei`, time: timeOf };
