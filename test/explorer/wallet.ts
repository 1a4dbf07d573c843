import type { Page } from "playwright-core";
import { parseGwei, toHex } from "viem";
import type { TestChain } from "../support/chain.ts";

/**
 * Gives a page a wallet that announces itself by EIP-6963 and signs with a dev account. Like a real one, it
 * starts on mainnet and has to be told of any other chain.
 */
export async function injectWallet(page: Page, chain: TestChain, accountIndex: number) {
  const signer = chain.wallet(accountIndex);
  const wallet = {
    address: signer.account.address,
    chainId: "0x1",
    added: [],
    asked: [] as string[],
    /** The method that the user will decline. */
    declines: "",
    /** Set if the wallet has this chain id for some other chain. */
    foreignGenesis: undefined as string | undefined,
  };
  const methods = {
    eth_requestAccounts: () => [wallet.address],
    eth_chainId: () => wallet.chainId,
    eth_getBlockByNumber: (...params) =>
      wallet.foreignGenesis ? { hash: wallet.foreignGenesis } : chain.rpc("eth_getBlockByNumber", ...params),
    wallet_addEthereumChain: (network) => void wallet.added.push(network),
    wallet_switchEthereumChain({ chainId }) {
      if (!wallet.added.some((network) => network.chainId === chainId))
        throw { code: 4902, message: "Unrecognized" };
      wallet.chainId = chainId;
    },
    eth_sendTransaction({ to, data, value = "0x0", maxFeePerGas, maxPriorityFeePerGas }) {
      if (wallet.chainId !== toHex(signer.chain.id)) throw { code: -32000, message: "sent to mainnet" };
      // Left to itself it tips, whatever the node suggests.
      const fees = maxFeePerGas
        ? { maxFeePerGas: BigInt(maxFeePerGas), maxPriorityFeePerGas: BigInt(maxPriorityFeePerGas) }
        : { maxFeePerGas: parseGwei("5"), maxPriorityFeePerGas: parseGwei("1") };
      return signer.sendTransaction({ to, data, value: BigInt(value), ...fees });
    },
  };
  await page.exposeFunction("askWallet", async ({ method, params = [] }) => {
    wallet.asked.push(method);
    try {
      if (method === wallet.declines) throw { code: 4001, message: "User rejected the request." };
      return { result: await methods[method](...params) };
    } catch ({ code, message }) {
      return { error: { code, message } };
    }
  });
  await page.addInitScript(announce);
  return wallet;
}

/** Runs in the page. */
function announce() {
  const provider = {
    async request(call) {
      const { result, error } = await window.askWallet(call);
      if (error) throw error;
      return result;
    },
    on: (event, listener) => addEventListener(`wallet:${event}`, ({ detail }) => listener(detail)),
  };
  const detail = { info: { uuid: "1", name: "Test Wallet", rdns: "test.wallet", icon: "" }, provider };
  addEventListener("eip6963:requestProvider", () =>
    dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })),
  );
}
