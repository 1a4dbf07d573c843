import { RpcError } from "../../jsonrpc/errors.ts";
import type { Hex } from "../../primitives/bytes.ts";
import { CURRENCY } from "../format.ts";
import { rpc } from "../rpc/client.ts";
import { messageOf, optional } from "../rpc/errors.ts";
import { RPC_URL } from "../rpc/transport.ts";
import type { Provider } from "./discovery.ts";

const USER_REJECTED = 4001;
const ALREADY_ASKED = -32002;

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

export function explainWalletError(error: unknown): string {
  if (codeOf(error) === USER_REJECTED) return "You declined in the wallet. Nothing was changed.";
  if (codeOf(error) === ALREADY_ASKED && !(error instanceof RpcError)) {
    return "The wallet is already waiting for your answer. Open it to go on.";
  }
  return `That did not work: ${messageOf(error)}`;
}

export function networkName(chainId: Hex): string {
  return `Rota ${BigInt(chainId)}`;
}

/** EIP-3085. */
export async function addNetwork(provider: Provider, chainId: Hex): Promise<void> {
  const network = {
    chainId,
    chainName: networkName(chainId),
    nativeCurrency: CURRENCY,
    rpcUrls: [RPC_URL],
    blockExplorerUrls: [RPC_URL],
  };
  await provider.request({ method: "wallet_addEthereumChain", params: [network] });
}

/** Returns only when the wallet would send to this chain. */
export async function enterNetwork(provider: Provider, chainId: Hex): Promise<void> {
  const isOnChain = async () =>
    BigInt((await provider.request({ method: "eth_chainId" })) as Hex) === BigInt(chainId);
  const switchChain = () => provider.request({ method: "wallet_switchEthereumChain", params: [{ chainId }] });
  if (!(await isOnChain())) {
    await switchChain().catch(async (error) => {
      // Wallets do not agree on the code for a chain that they have not heard of.
      if (codeOf(error) === USER_REJECTED || codeOf(error) === ALREADY_ASKED) throw error;
      await addNetwork(provider, chainId);
      if (!(await isOnChain())) await switchChain();
    });
    if (!(await isOnChain()))
      throw new Error(`the wallet is still on another network than ${networkName(chainId)}`);
  }
  await checkGenesis(provider);
}

/** Private chains often share an id, 1337 above all. */
async function checkGenesis(provider: Provider): Promise<void> {
  const [ours, theirs] = await Promise.all([
    optional(rpc.call("eth_getHeaderByNumber", "0x0")),
    provider.request({ method: "eth_getBlockByNumber", params: ["0x0", false] }).catch(() => undefined),
  ]);
  const { hash } = (theirs ?? {}) as { hash?: string };
  if (ours && hash && hash.toLowerCase() !== ours.hash) {
    throw new Error(
      `the wallet uses this chain id for another chain. Set that network's RPC URL to ${RPC_URL}`,
    );
  }
}
