import { type Genesis, parseGenesis } from "../../src/primitives/genesis.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import { ALL_FORKS, CHAIN_ID, ETHER } from "../accounts.ts";
import { HOSTILE_ALLOC } from "../actors/hostile-holders.ts";
import { BOND, STORE_CONTRACT, USERS } from "../actors/workload.ts";
import { START_SECONDS } from "../cluster.ts";
import type { Plan } from "./plan.ts";

/** Each key holds enough to back itself, and later ones hold more, so hopefuls outvote the first validators. */
export function genesisFor(plan: Plan, keys: readonly Signer[]): Genesis {
  const funded = [...keys, ...USERS].map(({ address }, i) => [
    address,
    { balance: `${BigInt(5000 + 100 * i) * ETHER}` },
  ]);
  const { epochInterval, maxValidators, charterAfter } = plan;
  const validators = keys.slice(0, plan.validators).map(({ address }) => address);
  const figures = { minSeatVotes: `${3000n * ETHER}`, minBond: `${BOND}`, minBaseFee: 1000 };
  const charter = charterAfter === undefined ? undefined : { time: START_SECONDS + charterAfter, ...figures };
  return parseGenesis({
    config: { chainId: CHAIN_ID, ...ALL_FORKS, dpos: { validators, epochInterval, maxValidators, charter } },
    timestamp: START_SECONDS,
    gasLimit: 30_000_000,
    alloc: {
      ...Object.fromEntries(funded),
      ...(plan.hostileHolders && HOSTILE_ALLOC),
      [STORE_CONTRACT.address]: { code: STORE_CONTRACT.code },
    },
  });
}
