import type { Address } from "./bytes.ts";
import { BLOCK_FORKS, TIME_FORKS } from "./chain-config.ts";
import predeploys from "./predeploys.json" with { type: "json" };

export interface NewChain {
  readonly chainId: number;
  readonly validators: readonly Address[];
  /** In wei. */
  readonly balances: Readonly<Record<Address, bigint>>;
}

/** The genesis file of a new chain: every fork through Osaka, and the contracts that tools expect. */
export function newGenesis({ chainId, validators, balances }: NewChain) {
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
