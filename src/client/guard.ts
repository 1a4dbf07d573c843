import { type Account, type Address, BaseError, formatEther, parseEther } from "viem";

/** As geth's cap on what it will sign. */
export const DEFAULT_MAX_FEE = parseEther("1");

export interface Bounds {
  readonly chainId: number | undefined;
  /** In wei, for all of the gas. */
  readonly maxFee: bigint;
}

/**
 * viem asks the server for a transaction's gas, fees and chain id, and that server's own validator may be the
 * one to collect the tip. So a local key signs only within these bounds. A wallet shows its user the fee itself.
 */
export function guarded(account: Account | Address | undefined, { chainId, maxFee }: Bounds) {
  if (typeof account !== "object" || account.type !== "local") return account;
  const signTransaction: typeof account.signTransaction = async (transaction, options) => {
    const { gas = 0n, gasPrice = 0n, maxFeePerGas = gasPrice } = transaction;
    if (gas * maxFeePerGas > maxFee) {
      const [asked, allowed] = [formatEther(gas * maxFeePerGas), formatEther(maxFee)];
      throw new BaseError(`the server asks for a fee of up to ${asked} ETH, and the limit is ${allowed} ETH`);
    }
    if (chainId !== undefined && transaction.chainId !== chainId) {
      throw new BaseError(`the server is on chain ${transaction.chainId}, not chain ${chainId}`);
    }
    return account.signTransaction(transaction, options);
  };
  return { ...account, signTransaction };
}
