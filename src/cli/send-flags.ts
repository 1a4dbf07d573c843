import { existsSync } from "node:fs";
import { parseEther } from "viem";
import type { SendOptions } from "../client/dpos.ts";
import { parseGenesis } from "../primitives/genesis.ts";
import { CliError } from "./command.ts";
import { readGenesisFile } from "./files.ts";

export const SEND_FLAGS = { "max-fee": { type: "string" }, "chain-id": { type: "string" } } as const;

export const SEND_USAGE = `  --max-fee ETH     the most that the transaction may cost (1)
  --chain-id ID     sign for this chain only (that of ./genesis.json, if there is one)`;

const LOCAL_GENESIS = "genesis.json";

/** What a key may be made to sign, whatever the gateway proposes. */
export function sendOptionsOf(flags: { "max-fee"?: string; "chain-id"?: string }): SendOptions {
  const { "max-fee": maxFee, "chain-id": chainId } = flags;
  if (maxFee !== undefined && !/^\d+(\.\d+)?$/.test(maxFee))
    throw new CliError("--max-fee must be an amount of ETH, such as 0.5");
  if (chainId !== undefined && !(Number.isSafeInteger(Number(chainId)) && Number(chainId) > 0)) {
    throw new CliError("--chain-id must be a whole number");
  }
  const local = () =>
    existsSync(LOCAL_GENESIS) ? parseGenesis(readGenesisFile(LOCAL_GENESIS)).config.chainId : undefined;
  const id = chainId ?? local();
  return {
    maxFee: maxFee === undefined ? undefined : parseEther(maxFee),
    chainId: id === undefined ? undefined : Number(id),
  };
}
