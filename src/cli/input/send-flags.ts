import { existsSync } from "node:fs";
import type { SendOptions } from "../../client/send.ts";
import { parseGenesis } from "../../primitives/genesis.ts";
import { wholeFlag } from "../command.ts";
import { amountOf } from "./amounts.ts";
import { readGenesisFile } from "./genesis-file.ts";

export const SEND_FLAGS = { "max-fee": { type: "string" }, "chain-id": { type: "string" } } as const;

export const SEND_USAGE = `  --max-fee ETH     the most that the transaction may cost (1)
  --chain-id ID     sign for this chain only (that of ./genesis.json, if there is one)`;

const GENESIS_FILE = "genesis.json";

/** What a key may be made to sign, whatever the gateway proposes. */
export function sendOptionsOf(flags: { "max-fee"?: string; "chain-id"?: string }): SendOptions {
  const { "max-fee": maxFee, "chain-id": chainId } = flags;
  return {
    maxFee: maxFee === undefined ? undefined : amountOf("--max-fee", maxFee),
    chainId:
      chainId === undefined ? folderChainId() : wholeFlag("--chain-id", chainId, 1, Number.MAX_SAFE_INTEGER),
  };
}

function folderChainId(): number | undefined {
  if (!existsSync(GENESIS_FILE)) return undefined;
  return Number(parseGenesis(readGenesisFile(GENESIS_FILE)).config.chainId);
}
