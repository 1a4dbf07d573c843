import { getContractAddress, keccak256 } from "viem";
import { expect, test } from "vitest";
import { parseGenesis } from "../../src/primitives/genesis.ts";
import { newGenesis } from "../../src/primitives/new-genesis.ts";
import { address } from "../support/network.ts";

/** The account whose first transaction deploys it, and the hash of the code that this leaves. */
const SAFE_DEPLOYER = "0xE1CB04A0fA36DdD16a06ea828007E35e1a3cBC37";
const SAFE_CODE_HASH = "0x2fa86add0aed31f33a762c9d88e807c475bd51d0f52bd0955754b2608f7e4989";

test("a new chain has Safe's singleton factory where Ethereum has it", () => {
  const { alloc } = parseGenesis(newGenesis({ chainId: 1, validators: [address("A")], balances: {} }));
  const { code, nonce } = alloc.get(getContractAddress({ from: SAFE_DEPLOYER, nonce: 0n }).toLowerCase());
  expect([keccak256(code), nonce]).toEqual([SAFE_CODE_HASH, 1n]);
});
