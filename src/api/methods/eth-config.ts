import * as v from "valibot";
import { precompilesOf } from "../../execution/precompile-list.ts";
import { SYSTEM_CONTRACTS } from "../../execution/system-calls.ts";
import type { Chain } from "../../node/chain/chain.ts";
import { type Address, toQuantity, ZERO_ADDRESS } from "../../primitives/bytes.ts";
import { type ChainConfig, type Rules, rulesAt, TIME_FORKS } from "../../primitives/chain-config.ts";
import { forkHash, forkStarts } from "../../primitives/fork-id.ts";
import { nodeMethod } from "../context.ts";
import * as result from "../wire/results.ts";

const addresses = v.record(v.string(), result.address);

const forkConfig = result.named(
  "fork",
  v.object({
    activationTime: v.number(),
    blobSchedule: v.nullable(
      v.object({ target: v.number(), max: v.number(), baseFeeUpdateFraction: v.number() }),
    ),
    chainId: result.quantity,
    forkId: result.bytes,
    precompiles: addresses,
    systemContracts: addresses,
  }),
);

function systemContracts(config: ChainConfig, rules: Rules): Record<string, Address> {
  return {
    ...(rules.cancun && { BEACON_ROOTS_ADDRESS: SYSTEM_CONTRACTS.beaconRoots }),
    ...(rules.prague && {
      CONSOLIDATION_REQUEST_PREDEPLOY_ADDRESS: SYSTEM_CONTRACTS.consolidationRequests,
      DEPOSIT_CONTRACT_ADDRESS: config.depositContractAddress ?? ZERO_ADDRESS,
      HISTORY_STORAGE_ADDRESS: SYSTEM_CONTRACTS.blockHashes,
      WITHDRAWAL_REQUEST_PREDEPLOY_ADDRESS: SYSTEM_CONTRACTS.withdrawalRequests,
    }),
  };
}

/** An `activationTime` of 0 stands for the genesis. */
function describeFork(
  { config, genesis, head }: Chain,
  activationTime: number,
): v.InferOutput<typeof forkConfig> {
  const timestamp = Math.max(activationTime, genesis.timestamp);
  const isToCome = timestamp > head.header.timestamp;
  const rules = rulesAt(
    config,
    isToCome ? { ...head.header, number: Number.MAX_SAFE_INTEGER, timestamp } : head.header,
  );
  return {
    activationTime,
    blobSchedule: rules.blobSchedule ?? null,
    chainId: toQuantity(config.chainId),
    forkId: forkHash(config, genesis, timestamp),
    precompiles: precompilesOf(rules),
    systemContracts: systemContracts(config, rules),
  };
}

export const configMethods = [
  nodeMethod({
    name: "eth_config",
    summary: "The fork in force, the next one scheduled, and the last one scheduled (EIP-7910).",
    params: [],
    result: v.object({ current: forkConfig, next: v.nullable(forkConfig), last: v.nullable(forkConfig) }),
    access: "public",
    cache: "merge",
    handler(_, { node: { chain } }) {
      const now = chain.head.header.timestamp;
      const starts = forkStarts(chain.config, TIME_FORKS, chain.genesis.timestamp);
      const toCome = starts.filter((start) => start > now).map((start) => describeFork(chain, start));
      return {
        current: describeFork(chain, starts.findLast((start) => start <= now) ?? 0),
        next: toCome[0] ?? null,
        last: toCome.at(-1) ?? null,
      };
    },
  }),
] as const;
