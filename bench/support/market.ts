// Two tokens and a Uniswap V2 pool between them, from Uniswap's own build artifacts.

import token from "@uniswap/v2-core/build/ERC20.json" with { type: "json" };
import factory from "@uniswap/v2-core/build/UniswapV2Factory.json" with { type: "json" };
import router from "@uniswap/v2-periphery/build/UniswapV2Router02.json" with { type: "json" };
import { encodeDeployData, encodeFunctionData, getContractAddress, type Hex, maxUint256 } from "viem";

export interface Call {
  readonly to?: Hex;
  readonly data?: Hex;
  readonly value?: bigint;
  readonly gas: bigint;
}

const SUPPLY = 10n ** 30n;

function deploy({ abi, bytecode }, ...args): Call {
  return { data: encodeDeployData({ abi, bytecode: `0x${bytecode}`, args }), gas: 6_000_000n };
}

function call(to: Hex, { abi }, gas: bigint, functionName: string, ...args): Call {
  return { to, data: encodeFunctionData({ abi, functionName, args }), gas };
}

/** `owner` must send `setUp` in order, from nonce 0. */
export function market(owner: Hex) {
  const addressAt = (nonce: bigint) => getContractAddress({ from: owner, nonce }).toLowerCase() as Hex;
  const [tokenA, tokenB, pairs, exchange] = [0n, 1n, 2n, 3n].map(addressAt);
  const approve = (asset: Hex) => call(asset, token, 80_000n, "approve", exchange, maxUint256);
  const transfer = (to: Hex, amount: bigint) => call(tokenA, token, 80_000n, "transfer", to, amount);
  const liquidity = [tokenA, tokenB, SUPPLY / 4n, SUPPLY / 4n, 0n, 0n, owner, maxUint256];
  return {
    token: tokenA,
    setUp: [
      deploy(token, SUPPLY),
      deploy(token, SUPPLY),
      deploy(factory, owner),
      // No swap here goes through wrapped ether, so any address will do for it.
      deploy(router, pairs, owner),
      approve(tokenA),
      approve(tokenB),
      call(exchange, router, 4_000_000n, "addLiquidity", ...liquidity),
    ],
    approve: approve(tokenA),
    transfer,
    balanceOf: (holder: Hex) => call(tokenA, token, 50_000n, "balanceOf", holder),
    swap: (to: Hex, amount: bigint) =>
      call(
        exchange,
        router,
        200_000n,
        "swapExactTokensForTokens",
        amount,
        1n,
        [tokenA, tokenB],
        to,
        maxUint256,
      ),
  };
}
