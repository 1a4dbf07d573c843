import { EMPTY_BYTES, ZERO_HASH } from "../../primitives/bytes.ts";
import { type ChainConfig, isForkActive, type Rules, rulesAt } from "../../primitives/chain-config.ts";
import { type BaseFeeRule, ELASTICITY, nextBaseFee, nextExcessBlobGas } from "../../primitives/fees.ts";
import { type Header, type OpenHeader, ZERO_NONCE } from "../../primitives/header.ts";
import type { TransactionError } from "../../primitives/transaction.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { CallRequest } from "./call-request.ts";
import { CallError } from "./errors.ts";
import { type BlockOverrides, overrideHeader, type StateOverrides } from "./overrides.ts";

/** What a simulation needs of the chain's engine. */
export interface SimulatedConsensus {
  /** Absent where the engine has no slots. */
  readonly slotSeconds: number | undefined;
  readonly hasBeaconChain: boolean;
  readonly baseFeeRule: BaseFeeRule;
  payRewards(header: OpenHeader, state: WorldState): void;
}

/** One block of a simulation, as the caller describes it. */
export interface BlockPlan {
  readonly blockOverrides?: BlockOverrides;
  readonly stateOverrides?: StateOverrides;
  readonly calls?: readonly CallRequest[];
}

/** How a refused transaction's message starts, and its kind of fault. */
const REFUSALS = [
  ["nonce too low", "nonceTooLow"],
  ["nonce too high", "nonceTooHigh"],
  ["max fee per gas less than block base fee", "baseFee"],
  ["max priority fee per gas higher", "tipAboveCap"],
  ["intrinsic gas too low", "intrinsicGas"],
  ["insufficient gas for floor data gas cost", "intrinsicGas"],
  ["insufficient funds", "funds"],
  ["max initcode size exceeded", "initCodeSize"],
] as const;

export type SimulationFault =
  (typeof REFUSALS)[number][1] | "otherRefusal" | "blockGas" | "blockNumber" | "blockTime" | "limit";

/** Ends a whole simulation. The specification gives each fault a code. */
export class SimulationError extends CallError {
  override name = "SimulationError";
  readonly fault: SimulationFault;

  constructor(fault: SimulationFault, message: string) {
    super(message);
    this.fault = fault;
  }

  static of(refusal: TransactionError, message: string): SimulationError {
    const [, fault] = REFUSALS.find(([start]) => refusal.message.startsWith(start)) ?? [];
    return new SimulationError(fault ?? "otherRefusal", message);
  }
}

/** As far back as BLOCKHASH sees. Blocks that fill gaps count. */
const MAX_BLOCKS = 256;
const ETHEREUM_BLOCK_SECONDS = 12;

/** Gives every block its number and time, and fills the gaps between numbers with empty blocks. */
export function planBlocks(
  consensus: SimulatedConsensus,
  base: Header,
  asked: readonly BlockPlan[],
): BlockPlan[] {
  if (asked.length > MAX_BLOCKS) throw tooManyBlocks();
  const interval = consensus.slotSeconds ?? ETHEREUM_BLOCK_SECONDS;
  const plans: BlockPlan[] = [];
  let last = { number: base.number, time: base.timestamp };
  for (const plan of asked) {
    const number = plan.blockOverrides?.number ?? last.number + 1;
    if (number <= last.number) {
      throw new SimulationError("blockNumber", `block numbers must be in order: ${number} <= ${last.number}`);
    }
    if (number - base.number > MAX_BLOCKS) throw tooManyBlocks();
    while (last.number + 1 < number) {
      last = { number: last.number + 1, time: last.time + interval };
      plans.push({ blockOverrides: last });
    }
    const time = plan.blockOverrides?.time ?? last.time + interval;
    if (time <= last.time) {
      throw new SimulationError("blockTime", `block timestamps must be in order: ${time} <= ${last.time}`);
    }
    last = { number, time };
    plans.push({ ...plan, blockOverrides: { ...plan.blockOverrides, ...last } });
  }
  if (!Number.isSafeInteger(last.time))
    throw new SimulationError("limit", "block timestamps must be under 2^53");
  return plans;
}

function tooManyBlocks(): SimulationError {
  return new SimulationError("limit", `too many blocks: limit ${MAX_BLOCKS}`);
}

/** The header of a planned block. Without validation its base fee is 0, unless overridden. */
export function simulatedHeader(
  { config, consensus }: { config: ChainConfig; consensus: SimulatedConsensus },
  parent: Header,
  overrides: BlockOverrides,
  validation: boolean,
): OpenHeader {
  const point = { number: overrides.number as number, timestamp: overrides.time as number };
  const merged =
    consensus.hasBeaconChain &&
    (["mergeNetsplit", "shanghai"] as const).some((fork) => isForkActive(config, fork, point));
  const header = overrideHeader(
    {
      ...point,
      parentHash: parent.hash,
      coinbase: parent.coinbase,
      difficulty: merged ? 0n : parent.difficulty,
      gasLimit: parent.gasLimit,
      extraData: EMPTY_BYTES,
      mixHash: ZERO_HASH,
      nonce: ZERO_NONCE,
    },
    overrides,
  );
  const rules = rulesAt(config, header);
  return {
    ...header,
    baseFeePerGas: rules.london
      ? (header.baseFeePerGas ?? (validation ? baseFeeAfter(parent, rules, consensus.baseFeeRule) : 0n))
      : undefined,
    excessBlobGas: nextExcessBlobGas(parent, rules),
    parentBeaconBlockRoot: rules.cancun ? (overrides.beaconRoot ?? ZERO_HASH) : undefined,
  };
}

/** An overridden gas limit can be too small to have a target. */
function baseFeeAfter(parent: Header, rules: Rules, rule: BaseFeeRule): bigint | undefined {
  return nextBaseFee(
    parent.gasLimit < ELASTICITY ? { ...parent, gasLimit: ELASTICITY, gasUsed: 1n } : parent,
    rules,
    rule,
  );
}
