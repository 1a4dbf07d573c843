import { type Address, toBigInt } from "./bytes.ts";
import { BLOCK_FORKS, TIME_FORKS } from "./chain-config.ts";
import predeploys from "./predeploys.json" with { type: "json" };

export interface NewChain {
  readonly chainId: number;
  readonly validators: readonly Address[];
  /** In wei. */
  readonly balances: Readonly<Record<Address, bigint>>;
  /** A dev chain has no bond and no fee floor. */
  readonly kind?: "real" | "dev";
  readonly freeGas?: boolean;
  /** With one, only it and the validators may send, and only it may deploy, until it allows others. */
  readonly listAdmin?: Address | undefined;
}

function newCharter({ validators, balances, kind = "real", freeGas = false, listAdmin }: NewChain) {
  const supply = Object.values(balances).reduce((sum, wei) => sum + wei, 0n);
  return {
    time: 0,
    minSeatVotes: String(supply / 100n),
    minBond: String(kind === "dev" ? 0n : supply / 1000n),
    ...(freeGas ? { zeroBaseFee: true } : { minBaseFee: kind === "dev" ? "0" : "1000000000" }),
    ...(listAdmin && {
      senders: { admins: [listAdmin], enabled: validators.filter((address) => address !== listAdmin) },
      deployers: { admins: [listAdmin], enabled: [] },
    }),
  };
}

/** The genesis file of a new chain: every fork through Osaka, a charter, and the contracts that tools expect. */
export function newGenesis(chain: NewChain) {
  const { chainId, validators, balances } = chain;
  const forks = [
    ...BLOCK_FORKS.slice(0, BLOCK_FORKS.indexOf("london") + 1).map((fork) => `${fork}Block`),
    ...TIME_FORKS.slice(0, TIME_FORKS.indexOf("osaka") + 1).map((fork) => `${fork}Time`),
  ];
  return {
    config: {
      chainId,
      ...Object.fromEntries(forks.map((field) => [field, 0])),
      dpos: {
        validators,
        blockInterval: 1,
        epochInterval: 86_400,
        maxValidators: 21,
        minCandidateBalance: String(1000n * 10n ** 18n),
        charter: newCharter(chain),
      },
    },
    // 30M: the slowest block that a faulty validator could fill with it still fits in an event's CPU time.
    gasLimit: "0x1c9c380",
    alloc: Object.fromEntries<{ balance: string; nonce?: number; code?: string }>([
      ...Object.entries(balances).map(([address, wei]) => [address, { balance: String(wei) }] as const),
      ...Object.values(predeploys).map(
        ({ address, code }) => [address, { balance: "0", nonce: 1, code }] as const,
      ),
    ]),
  };
}

/** MetaMask takes none larger (EIP-2294). */
export const MAX_CHAIN_ID = 4_503_599_627_370_476;

/** Chains that share an id can replay each other's transactions. It has nine or ten digits, and fits 31 bits. */
export function randomChainId(): number {
  const [least, end] = [10n ** 8n, 2n ** 31n];
  return Number(least + (toBigInt(crypto.getRandomValues(new Uint8Array(8))) % (end - least)));
}

const HOLDER_BALANCE_WEI = 10n ** 27n;
/** Enough to log in again after logging out. */
const VALIDATOR_BALANCE_WEI = 2000n * 10n ** 18n;

/** A real chain starts with nearly all its ether at `holder`, who may be one of the validators. */
export function foundingBalances(holder: Address, validators: readonly Address[]): NewChain["balances"] {
  const others = validators.filter((address) => address !== holder);
  return Object.fromEntries([
    [holder, HOLDER_BALANCE_WEI],
    ...others.map((address) => [address, VALIDATOR_BALANCE_WEI]),
  ]);
}
