import { BlockError, expectField } from "../primitives/block-error.ts";
import { type ChainConfig, type Rules, rulesAt } from "../primitives/chain-config.ts";
import { inheritedGasLimit, nextBaseFee, nextExcessBlobGas } from "../primitives/fees.ts";
import { MIN_GAS_LIMIT } from "../primitives/genesis.ts";
import type { Header } from "../primitives/header.ts";
import type { Engine } from "./engine.ts";

// Ethereum's own header rules, which hold under every engine.

const MAX_GAS_LIMIT = 2n ** 63n - 1n;
const GAS_LIMIT_STEP_DIVISOR = 1024n;

export function checkAgainstParent(
  engine: Engine,
  config: ChainConfig,
  header: Header,
  parent: Header,
): void {
  const rules = rulesAt(config, header);
  expectField("parent hash", header.parentHash, parent.hash);
  expectField("block number", header.number, parent.number + 1);
  if (header.timestamp <= parent.timestamp) {
    throw new BlockError(`timestamp ${header.timestamp} is not after its parent's, ${parent.timestamp}`);
  }
  checkForkFields(header, rules);
  checkGasLimit(header, inheritedGasLimit(parent, rules));
  expectField(
    "base fee",
    header.baseFeePerGas,
    nextBaseFee(parent, rules, engine.baseFeeRule(parent, header.timestamp)),
  );
  expectField("excess blob gas", header.excessBlobGas, nextExcessBlobGas(parent, rules));
}

function checkForkFields(header: Header, rules: Rules): void {
  const wanted = {
    withdrawalsRoot: rules.shanghai,
    blobGasUsed: rules.cancun,
    parentBeaconBlockRoot: rules.cancun,
    requestsHash: rules.prague,
  };
  for (const [field, active] of Object.entries(wanted)) {
    if ((header[field as keyof typeof wanted] !== undefined) !== active) {
      throw new BlockError(active ? `header lacks ${field}` : `header has ${field} before its fork`);
    }
  }
}

function checkGasLimit({ gasLimit, gasUsed }: Header, inherited: bigint): void {
  if (gasLimit !== nextGasLimit(inherited, gasLimit)) {
    const step = inherited / GAS_LIMIT_STEP_DIVISOR - 1n;
    throw new BlockError(
      `invalid gas limit: have ${gasLimit}, want ${inherited} ± ${step}, at least ${MIN_GAS_LIMIT}`,
    );
  }
  if (gasUsed > gasLimit) throw new BlockError(`invalid gas used: have ${gasUsed}, gas limit ${gasLimit}`);
}

/** The allowed gas limit that is nearest to `target`. */
export function nextGasLimit(inherited: bigint, target: bigint): bigint {
  const step = inherited / GAS_LIMIT_STEP_DIVISOR - 1n;
  return clamp(clamp(target, inherited - step, inherited + step), MIN_GAS_LIMIT, MAX_GAS_LIMIT);
}

function clamp(value: bigint, min: bigint, max: bigint): bigint {
  if (value < min) return min;
  return value > max ? max : value;
}
