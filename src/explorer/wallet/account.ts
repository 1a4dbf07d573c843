import { encodeFunctionData } from "viem";
import { type Address, type Hash, type Hex, toQuantity } from "../../primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../../primitives/dpos-abi.ts";
import { charterRpc } from "../chain/charter.ts";
import { rpc } from "../rpc/client.ts";
import { Store } from "../store.ts";
import { type Wallet, wallets } from "./discovery.ts";
import { enterNetwork, explainWalletError } from "./network.ts";

export interface Account {
  readonly wallet: Wallet;
  readonly address: Address;
}

export type Operation =
  | { readonly functionName: "loginCandidate" | "logoutCandidate" | "withdrawBond" }
  | { readonly functionName: "bond"; readonly value: bigint }
  | { readonly functionName: "delegate" | "undelegate"; readonly args: readonly [Address] };

/** How the last thing asked of the wallet is going. */
export type Progress =
  | { readonly step: "asking" }
  | { readonly step: "stopped"; readonly message: string }
  | { readonly step: "sent"; readonly hash: Hash; readonly operation: Operation };

export const account = new Store<Account | undefined>(undefined);
export const progress = new Store<Progress | undefined>(undefined);

function changeAccount([address]: string[]): void {
  const wallet = account.value?.wallet;
  if (wallet && address) account.set({ wallet, address: address.toLowerCase() as Address });
  else disconnect();
}

export function disconnect(): void {
  account.value?.wallet.provider.removeListener?.("accountsChanged", changeAccount);
  account.set(undefined);
  progress.set(undefined);
}

async function requestAccount(wallet: Wallet | undefined): Promise<Account> {
  if (!wallet) throw new Error("connect a wallet first");
  const [address] = (await wallet.provider.request({ method: "eth_requestAccounts" })) as string[];
  if (!address) throw new Error("the wallet shared no account");
  const connected = { wallet, address: address.toLowerCase() as Address };
  wallet.provider.on?.("accountsChanged", changeAccount);
  account.set(connected);
  return connected;
}

/** One request at a time. */
async function ask(request: () => Promise<Progress | undefined>): Promise<void> {
  if (progress.value?.step === "asking") return;
  progress.set({ step: "asking" });
  progress.set(
    await request().catch((error) => ({ step: "stopped", message: explainWalletError(error) }) as const),
  );
}

export function connect(wallet: Wallet): Promise<void> {
  return ask(() => requestAccount(wallet).then(() => undefined));
}

export function perform(operation: Operation, chainId: Hex): Promise<void> {
  return ask(async () => {
    const onlyWallet = wallets.value.length === 1 ? wallets.value[0] : undefined;
    const { wallet, address } = account.value ?? (await requestAccount(onlyWallet));
    const call = {
      from: address,
      to: DPOS_ADDRESS,
      data: encodeFunctionData({ abi: dposAbi, ...operation }),
      ...("value" in operation && { value: toQuantity(operation.value) }),
    };
    // The contract's own reason is clearer than a wallet's warning, and costs no gas.
    const [charter] = await Promise.all([charterRpc.getCharter(), rpc.call("eth_call", call, "latest")]);
    await enterNetwork(wallet.provider, chainId);
    // Fees are left to the wallet unless gas is free, as an empty account could not pay a tip of the wallet's own.
    const fees = charter?.inForce &&
      charter.zeroBaseFee && { maxFeePerGas: "0x0", maxPriorityFeePerGas: "0x0" };
    const hash = await wallet.provider.request({
      method: "eth_sendTransaction",
      params: [{ ...call, ...fees, chainId }],
    });
    return { step: "sent", hash: hash as Hash, operation };
  });
}
