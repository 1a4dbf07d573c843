import type { Address } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";

// Times are Unix seconds.

export function slotAt(config: DposConfig, time: number): number {
  return time - (time % config.blockInterval);
}

export function epochAt(config: DposConfig, time: number): number {
  return Math.floor(time / config.epochInterval);
}

export function producerAt(config: DposConfig, validators: readonly Address[], slot: number): Address {
  return validators[((slot % config.epochInterval) / config.blockInterval) % validators.length] as Address;
}

/**
 * The empty slots between two blocks that count against their producers. A gap of more than a round means
 * that nobody was minting: the chain was down, which is no one validator's fault.
 */
export function missedSlots(
  config: DposConfig,
  validatorCount: number,
  parentTime: number,
  time: number,
): number[] {
  const first = slotAt(config, parentTime) + config.blockInterval;
  const count = (time - first) / config.blockInterval;
  return count < validatorCount
    ? Array.from({ length: count }, (_, i) => first + i * config.blockInterval)
    : [];
}
