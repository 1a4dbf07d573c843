import { type Address, utf8 } from "./bytes.ts";
import { keccak } from "./keccak.ts";
import { newGenesis } from "./new-genesis.ts";
import predeploys from "./predeploys.json" with { type: "json" };
import { Signer } from "./signature.ts";

// Every key here is public knowledge, so the dev chain can hold nothing of value.

export const DEV_CHAIN_ID = 1337;
export const DEV_MNEMONIC = "test test test test test test test test test test test junk";
export const MAX_DEV_VALIDATORS = 21;

/** The mnemonic's first ten accounts, written out to spare the Worker their derivation. */
export const DEV_ACCOUNTS: readonly Address[] = [
  "0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266",
  "0x70997970c51812dc3a010c7d01b50e0d17dc79c8",
  "0x3c44cdddb6a900fa2b585dd299e03d12fa4293bc",
  "0x90f79bf6eb2c4f870365e785982e1f101e93b906",
  "0x15d34aaf54267db7d7c367839aaf71a00a2c6a65",
  "0x9965507d1a55bcc2695c58ba16fb37d819b0a4dc",
  "0x976ea74026e726554db657fa54763abd0c3a0aa9",
  "0x14dc79964da2c08b23698b3d3cc7ca32193d9955",
  "0x23618e81e3f5cdf7f54c3d65f7fbc0abf5b21e8f",
  "0xa0ee7a142d267c1f36714e4a8f75612f20a79720",
];

const DEV_BALANCE_WEI = 10_000n * 10n ** 18n;

export function devValidatorKey(index: number): Uint8Array {
  return keccak(utf8(`rota dev validator ${index}`));
}

export function devSigners(count: number): Signer[] {
  return Array.from({ length: count }, (_, index) => new Signer(devValidatorKey(index)));
}

/** For a new dev chain. A data folder keeps the genesis that it began with, so this may change. */
export function devGenesis(validators: readonly Address[]) {
  const balances = Object.fromEntries(DEV_ACCOUNTS.map((address) => [address, DEV_BALANCE_WEI]));
  return newGenesis({ chainId: DEV_CHAIN_ID, validators, balances, kind: "dev" });
}

const FIRST_BLOCK_FORKS =
  "homestead eip150 eip155 eip158 byzantium constantinople petersburg istanbul muirGlacier berlin london";
const FIRST_TIME_FORKS = "shanghai cancun prague osaka";

/** The dev genesis of release 1, whose data folders do not hold it. It must never change. */
export function firstDevGenesis(validators: readonly Address[]) {
  const atZero = (forks: string, unit: string) =>
    Object.fromEntries(forks.split(" ").map((fork) => [fork + unit, 0]));
  return {
    config: {
      chainId: 1337,
      ...atZero(FIRST_BLOCK_FORKS, "Block"),
      ...atZero(FIRST_TIME_FORKS, "Time"),
      dpos: {
        validators,
        blockInterval: 1,
        epochInterval: 86_400,
        maxValidators: 21,
        minCandidateBalance: "1000000000000000000000",
      },
    },
    gasLimit: "0x1c9c380",
    alloc: Object.fromEntries([
      ...DEV_ACCOUNTS.slice(0, 10).map((address) => [address, { balance: "10000000000000000000000" }]),
      ...[predeploys.create2Deployer, predeploys.multicall3].map(({ address, code }) => [
        address,
        { balance: "0", nonce: 1, code },
      ]),
    ]),
  };
}
