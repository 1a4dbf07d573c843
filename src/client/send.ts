import type { Abi, Account, Address, Client, Hash } from "viem";
import { writeContract } from "viem/actions";
import { DPOS_ADDRESS, dposAbi } from "../primitives/dpos-abi.ts";
import { DEFAULT_MAX_FEE, guarded } from "./guard.ts";

export interface SendOptions {
  /** The default is the client's. */
  readonly account?: Account | Address;
  /** The most that a local key will offer for gas, in wei. The default is 1 ETH. */
  readonly maxFee?: bigint;
  /** The only chain that a local key will sign for. The default is the client's, or failing that the server's. */
  readonly chainId?: number;
}

/** To the system contract, unless it names another. */
export interface Call {
  readonly address?: Address;
  readonly abi?: Abi;
  readonly functionName: string;
  readonly args?: readonly unknown[];
  readonly value?: bigint;
}

export function send(client: Client, call: Call, options: SendOptions = {}): Promise<Hash> {
  const { account = client.account, maxFee = DEFAULT_MAX_FEE, chainId = client.chain?.id } = options;
  return writeContract(client, {
    address: DPOS_ADDRESS,
    abi: dposAbi,
    ...call,
    account: guarded(account, { maxFee, chainId }),
    chain: client.chain ?? null,
  } as never);
}
