// Following a running chain through its elections, by JSON-RPC alone.
import { setTimeout as sleep } from "node:timers/promises";
import { encodeFunctionData, numberToHex } from "viem";
import { vi } from "vitest";
import { DPOS_ADDRESS, dposAbi } from "../../src/primitives/dpos-abi.ts";

/** Many chains wait at once, so none may poll hard. */
const SLOWLY = { interval: 400, timeout: 150_000 };

export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitUntil(check, SLOWLY);
}

export function dposCall(functionName: string, ...args: unknown[]) {
  return { to: DPOS_ADDRESS, data: encodeFunctionData({ abi: dposAbi, functionName, args }) };
}

export const addressesOf = (accounts) => accounts.map(({ address }) => address.toLowerCase()).sort();

export async function validatorsAt({ rpc }, block: number | string = "latest"): Promise<string[]> {
  return (await rpc("dpos_getValidators", typeof block === "number" ? numberToHex(block) : block)).sort();
}

export async function standingOf({ rpc }, { address }, block: number) {
  const standings = await rpc("dpos_getStandings", numberToHex(block));
  return standings.find((standing) => standing.address === address.toLowerCase());
}

/** Waits for the first election after a block, and gives the number of the block that holds it. */
export async function electionAfter({ rpc }, block: number | string, tag = "finalized"): Promise<number> {
  const epochAt = (id) => rpc("dpos_getEpoch", typeof id === "number" ? numberToHex(id) : id);
  const { epoch, nextElectionTime } = await epochAt(block);
  await sleep(Math.max(0, Number(nextElectionTime) * 1000 - Date.now()));
  await eventually(async () => Number((await epochAt(tag)).epoch) > Number(epoch));
  let number = Number((await rpc("eth_getBlockByNumber", tag, false)).number);
  while (Number((await epochAt(number - 1)).epoch) > Number(epoch)) number--;
  return number;
}

/** Waits until a validator has sealed a block after that one, and gives its number. */
export async function sealAfter({ rpc }, block: number, validator: string): Promise<number> {
  let next = block + 1;
  return eventually(async () => {
    for (const head = Number(await rpc("eth_blockNumber")); next <= head; next++) {
      if ((await rpc("dpos_getSigner", numberToHex(next))) === validator.toLowerCase()) return next;
    }
  });
}
