import { devAccount } from "./chain.ts";

/** A signed transfer on the dev chain, from one of its accounts. */
export function signTransfer(sender: number, nonce: number, fields = {}) {
  return devAccount(sender).signTransaction({
    chainId: 1337,
    to: "0x000000000000000000000000000000000000dead",
    value: 1n,
    gas: 21_000n,
    maxFeePerGas: 10n ** 10n,
    maxPriorityFeePerGas: 10n ** 6n,
    nonce,
    ...fields,
  });
}
