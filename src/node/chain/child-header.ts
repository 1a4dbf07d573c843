import { nextGasLimit } from "../../consensus/header-checks.ts";
import { type Address, ZERO_HASH } from "../../primitives/bytes.ts";
import { rulesAt } from "../../primitives/chain-config.ts";
import { inheritedGasLimit, nextBaseFee, nextExcessBlobGas } from "../../primitives/fees.ts";
import { type Header, type OpenHeader, ZERO_NONCE } from "../../primitives/header.ts";
import type { Chain } from "./chain.ts";

/** The header of a block after `parent`, before the engine has had its say. */
export function childHeader(
  { config, engine }: Chain,
  parent: Header,
  choice: { timestamp: number; coinbase: Address; gasLimitTarget?: bigint | undefined },
): OpenHeader {
  const { timestamp, coinbase } = choice;
  const point = { number: parent.number + 1, timestamp, difficulty: parent.difficulty };
  const rules = rulesAt(config, point);
  const inherited = inheritedGasLimit(parent, rules);
  return {
    ...point,
    parentHash: parent.hash,
    coinbase,
    gasLimit: nextGasLimit(inherited, choice.gasLimitTarget ?? inherited),
    extraData: new Uint8Array(),
    mixHash: ZERO_HASH,
    nonce: ZERO_NONCE,
    baseFeePerGas: nextBaseFee(parent, rules, engine.baseFeeRule(parent, timestamp)),
    excessBlobGas: nextExcessBlobGas(parent, rules),
    parentBeaconBlockRoot: rules.cancun ? ZERO_HASH : undefined,
  };
}

/** What the block after `parent` would be like, if it came in the very next slot. */
export function pendingHeader(chain: Chain, parent = chain.head.header): OpenHeader {
  const timestamp = parent.timestamp + (chain.engine.schedule?.slotSeconds ?? 1);
  // Its randomness is not known yet. With none at all, an estimate could miss the cost of storing it.
  return { ...childHeader(chain, parent, { timestamp, coinbase: parent.coinbase }), mixHash: parent.mixHash };
}
