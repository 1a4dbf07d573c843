// Stock EthereumJS, set up on the same state and block as our execution.
import { createBlock } from "@ethereumjs/block";
import { Common, Mainnet } from "@ethereumjs/common";
import { MerkleStateManager } from "@ethereumjs/statemanager";
import { Account, createAddressFromString } from "@ethereumjs/util";
import { createVM } from "@ethereumjs/vm";
import type { BlockContext } from "../../src/execution/block-context.ts";
import { fromBigInt, fromHex } from "../../src/primitives/bytes.ts";
import { type Accounts, blockHashOf, CHAIN_ID } from "./world.ts";

const STOCK_NAMES = { frontier: "chainstart", eip150: "tangerineWhistle", eip158: "spuriousDragon" };

export function stockCommon(fork: string): Common {
  const chain = { ...Mainnet, chainId: Number(CHAIN_ID) };
  return new Common({ chain, hardfork: STOCK_NAMES[fork] ?? fork });
}

export async function stockVm(fork: string, accounts: Accounts, { header, rules }: BlockContext) {
  const common = stockCommon(fork);
  const stateManager = new MerkleStateManager({ common });
  for (const [hex, account] of Object.entries(accounts)) {
    const address = createAddressFromString(hex);
    await stateManager.putAccount(address, new Account(account.nonce, account.balance));
    if (account.code) await stateManager.putCode(address, account.code);
    for (const [key, value] of account.storage ?? []) {
      await stateManager.putStorage(address, fromBigInt(key, 32), fromBigInt(value));
    }
  }
  const blockchain = {
    getBlock: async (number: number) => ({ hash: () => fromHex(blockHashOf(number)) }),
    putBlock: async () => {},
    shallowCopy: () => blockchain,
  };
  const vm = await createVM({ common, stateManager, blockchain });
  const block = createBlock(
    { header: { ...header, excessBlobGas: rules.cancun ? 0n : undefined } },
    { common, skipConsensusFormatValidation: true },
  );
  return { vm, block, common };
}
